"""A Rig with a wrist sensor, a hand that pushes, and a plane to press on."""

import numpy as np

import kinematics_core as kc
from support.control import arm
from support.plants import Rig

UR10 = arm("ur10")
TOOL_DOWN = np.array([0.0, -1.2, 1.6, -0.4 - np.pi / 2, -np.pi / 2, 0.0])
DOWN = np.array([0, 0, -10.0, 0, 0, 0])


class TouchRig(Rig):
    """`push` is a wrench on the tool, or a function of the tool's position. `sense` spoils the reading."""

    def __init__(
        self, output, *, surface=None, gap=0.003, tilt=0.0, noise=0.05, chain=UR10, q=TOOL_DOWN, **more
    ):
        self.surface, self.normal = surface, np.array([-np.sin(tilt), 0, np.cos(tilt)])
        self.point = chain.fk(q)[:3, 3] - [0, 0, gap]
        self.push, self.sense, self.felt, self.noise = np.zeros(6), lambda wrench: wrench, [], noise
        self.rng = np.random.default_rng(0)
        super().__init__(chain, q, output, **{"lag": 0.02, **more})

    def _move(self):
        position = self.tool()
        on_tool = np.array(self.push(position) if callable(self.push) else self.push, dtype=float)
        if self.surface:
            on_tool[:3] += self.surface * max((self.point - position) @ self.normal, 0) * self.normal
        self.load = on_tool
        super()._move()
        self.felt.append(on_tool[2])
        wrench = self.sense(-on_tool + self.noise * self.rng.normal(size=6) * [1, 1, 1, 0.04, 0.04, 0.04])
        if wrench is not None:
            self.supervisor.feel(self.now, wrench)

    def press(self, seconds, twist=None, wrench=DOWN):
        """Return the upward force on the tool at each step."""
        first = len(self.felt)
        self.run(seconds, send=lambda now: self.supervisor.press(now, wrench, twist))
        return np.array(self.felt[first:])

    def guide(self, seconds, push=None, also=None):
        self.push = self.push if push is None else push

        def send(now):
            self.supervisor.guide(now)
            if also is not None:
                also(now)

        return self.run(seconds, send=send)


class SaggingRig(TouchRig):
    """Its position servos give under gravity and under the contact, which is solved for at each step."""

    def sag(self):
        if not self.surface:
            return super().sag()
        gravity, J = super().sag(), self.chain.jacobian(self.q)[:3]
        target = getattr(self, "target", self.q + gravity)
        upward = self.normal @ J
        depth = max((self.point - self.chain.fk(target - gravity)[:3, 3]) @ self.normal, 0)
        force = depth / (1 / self.surface + upward @ upward / self.stiffness)
        return gravity - upward * force / self.stiffness


def settling(forces, wanted=10.0, period=0.004):
    """Return the seconds from contact until the force stays within 1 N, its peak, and whether it bounced."""
    after = forces[np.argmax(forces > 0) :]
    outside = np.flatnonzero(np.abs(after - wanted) > 1)
    return period * (outside[-1] + 1), after.max(), bool((after <= 0).any())


def compliance(**settings):
    return {"compliance": kc.Compliance(**settings)}
