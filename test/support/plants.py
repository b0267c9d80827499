"""Arms that sag, lag, wrap, freeze and restart, under a Supervisor with the node's default settings."""

from collections import deque

import numpy as np

import kinematics_core as kc

DT = 0.004
NODE_SETTINGS = {
    "max_linear_speed": 0.25,
    "max_angular_speed": 1,
    "max_velocity": 1,
    "max_acceleration": 5,
    "margin": 0.02,
}


class Rig:
    """The attributes say how the arm misbehaves, and may change between calls of `run`.

    `lag`, `delay`, `top_speed`, `top_acceleration`, `share` (of a velocity command), `resonance` (in Hz, with
    the ratio `damping`; the encoders see it) and `backlash` (which they do not) take a value for each joint.
    """

    top_speed = top_acceleration = np.inf
    share, resonance, damping, backlash = 1.0, None, 0.05, 0.0

    def __init__(self, chain, q, output, *, lag=0.025, delay=0.0, stiffness=None, payload=0.0, **settings):
        for name in [name for name in settings if hasattr(Rig, name)]:
            setattr(self, name, settings.pop(name))
        supervised = settings.pop("supervised", {})
        self.chain, self.output, self.lag, self.stiffness, self.payload = (
            chain,
            output,
            lag,
            stiffness,
            payload,
        )
        self.supervisor = kc.Supervisor(
            kc.VelocityController(chain, DT, **{**NODE_SETTINGS, **settings}), output, **supervised
        )
        self.q, self.rates, self.now = np.array(q, dtype=float), np.zeros(chain.dof), 100.0
        self.floor, self.force = None, 0.0
        self.target = self.q + self.sag() if output != "velocity" else np.zeros(chain.dof)
        self.read, self.hears, self.pendant, self.blocked = lambda q: q, True, None, False
        self.delays = np.broadcast_to(np.round(np.asarray(delay) / DT).astype(int), chain.dof)
        self.in_flight = deque([None] * self.delays.max(), maxlen=int(self.delays.max()) + 1)
        self.link, self.swing, self.swing_rate = self.q, np.zeros(chain.dof), np.zeros(chain.dof)
        self.path, self.sent, self.states, self.forces = [self.q], [], [], []
        self.run(0.1)

    def sag(self):
        if self.stiffness is None:
            return 0.0
        return kc.gravity_torques(self.chain, self.q, payload=self.payload) / self.stiffness

    def run(self, seconds, twist=None, send=None):
        """`twist` comes at 50 Hz. Return how far the tool moved."""
        before = self.tool()
        for k in range(round(seconds / DT)):
            self.now += DT
            if (reading := self.read(self.q + self.swing)) is not None:
                self.supervisor.observe(self.now, reading)
            if k % 5 == 0 and twist is not None:
                self.supervisor.twist(self.now, twist)
            elif k % 5 == 0 and send is not None:
                send(self.now)
            setpoint = self.supervisor.update(self.now)
            self.sent.append(setpoint)
            self.states.append(self.supervisor.state)
            self.in_flight.append(self._message(setpoint) if setpoint and self.hears else None)
            for delay in set(self.delays.tolist()):
                if (arrived := self.in_flight[-1 - delay]) is not None:
                    self.target = np.where(self.delays == delay, arrived, self.target)
            rates = self.rates
            self._move()
            self._ring(self.rates - rates)
            seen = self.q + self.swing
            self.link = np.minimum(np.maximum(self.link, seen - self.backlash / 2), seen + self.backlash / 2)
            self.path.append(self.link)
            self.forces.append(self.force)
        return self.tool() - before

    def _message(self, setpoint):
        if self.output == "trajectory":
            return self.supervisor.trajectory(setpoint)[1][0]
        return setpoint.velocity if self.output == "velocity" else setpoint.position

    def _ring(self, kick):
        if self.resonance is not None:
            w = 2 * np.pi * self.resonance
            self.swing_rate = (
                self.swing_rate - kick - DT * w * (w * self.swing + 2 * self.damping * self.swing_rate)
            )
            self.swing = self.swing + DT * self.swing_rate

    def _drive(self, wanted):
        most = DT * self.top_acceleration
        wanted = np.minimum(np.maximum(wanted, -self.top_speed), self.top_speed)
        self.rates = np.minimum(np.maximum(wanted, self.rates - most), self.rates + most)
        self.q = self.q + DT * self.rates

    def _move(self):
        blend = 1 - np.exp(-DT / np.maximum(self.lag, 1e-9))
        if self.pendant is not None:
            self.q = self.q + DT * self.pendant
            self.target = self.q + self.sag() if self.output != "velocity" else 0 * self.q
        elif self.blocked:
            self.rates = 0 * self.rates
        elif self.output == "velocity":
            self._drive(self.rates + blend * (self.share * self.target - self.rates))
        else:
            rest, self.force = self.target - self.sag(), 0.0
            if self.floor is not None and (depth := self.floor - self.chain.fk(rest)[2, 3]) > 0:
                upward = self.chain.jacobian(self.q)[2]
                self.force = self.stiffness * depth / (upward @ upward)
                rest = rest + upward * self.force / self.stiffness
            stoppable = np.sqrt(2 * self.top_acceleration * (np.abs(rest - self.q) + 1e-300))
            self._drive(np.minimum(np.maximum(blend * (rest - self.q) / DT, -stoppable), stoppable))

    def tool(self):
        return self.chain.fk(self.q)[:3, 3].copy()

    def tools(self, first=0):
        return self.chain.fk(np.array(self.path[first:]))[:, :3, 3]

    def largest_step(self):
        """Of the position commands, from one that was sent to the next."""
        return np.abs(np.diff([x.position for x in self.sent if x], axis=0)).max()
