"""Press with 10 N on surfaces of 2 to 100 kN/m: the supervisor, beside ros2_control's admittance law.

That law is M a + D v + K x = F + the wanted force, on a filtered reading. It is written out here for the one
axis that presses, with K = 0, and is given the best fixed gains of a grid. Both drive the same position
servo with a lag and a dead time, 3 mm above a linear spring, with 0.05 N of noise on its sensor.

    python -m benchmarks.pressing
"""

from collections import deque
from itertools import product

import numpy as np

import kinematics_core as kc

PERIOD, SECONDS, GAP, FORCE, NOISE = 0.004, 12.0, 0.003, 10.0, 0.05
SURFACES = (2e3, 1e4, 1e5)
STEPS = round(SECONDS / PERIOD)


def blend(lag: float) -> float:
    return float(1 - np.exp(-PERIOD / lag)) if lag else 1.0


def ours(lag: float, surface: float, dead_steps: int) -> np.ndarray:
    chain = kc.load_urdf("ur10").chain()
    supervisor = kc.Supervisor(kc.VelocityController(chain, PERIOD), "position")
    q = command = np.array([0.0, -1.2, 1.6, -0.4 - np.pi / 2, -np.pi / 2, 0.0])
    top, forces = chain.fk(q)[2, 3] - GAP, []
    under_way = deque([q], maxlen=dead_steps + 1)
    for step, noise in enumerate(np.random.default_rng(0).normal(0, NOISE, (STEPS, 6))):
        now = step * PERIOD
        forces.append(surface * max(top - chain.fk(q)[2, 3], 0.0))
        supervisor.observe(now, q)
        supervisor.feel(now, noise - [0, 0, forces[-1], 0, 0, 0])
        supervisor.press(now, [0, 0, -FORCE])
        if setpoint := supervisor.update(now):
            command = setpoint.position
        under_way.append(command)
        q = q + blend(lag) * (under_way[0] - q)
    return np.array(forces)


def admittance(lag: float, surface: float, dead_steps: int, gains: np.ndarray) -> np.ndarray:
    """One column of forces for each row of `gains`: a mass, a damping and a filter coefficient."""
    mass, damping, smoothing = gains.T
    depth, command, speed, felt = np.zeros((4, len(gains)))
    forces, under_way = [], deque([depth], maxlen=dead_steps + 1)
    for noise in np.random.default_rng(0).normal(0, NOISE, STEPS):
        forces.append(surface * np.maximum(depth - GAP, 0.0))
        felt = felt + smoothing * (forces[-1] + noise - felt)
        # Implicit in the damping, so that the integration does not rule out the lightest masses.
        speed = (mass * speed + PERIOD * (FORCE - felt)) / (mass + PERIOD * damping)
        command = command + PERIOD * speed
        under_way.append(command)
        depth = depth + blend(lag) * (under_way[0] - depth)
    return np.array(forces)


def measures(forces: np.ndarray) -> tuple[float, float, float, bool]:
    """The seconds to contact, those from then until the force stays within 1 N, its peak, and any bounce."""
    first = int(np.argmax(forces > 0))
    last = int(np.flatnonzero(np.abs(forces - FORCE) > 1)[-1])
    settled = PERIOD * (last + 1 - first) if last < STEPS - 250 else np.inf
    return PERIOD * first, settled, float(forces.max()), bool((forces[first:] <= 0).any())


def compare(dead_time: float) -> None:
    lags = (0.02, 0.04) if not dead_time else (0.04 - dead_time,)
    cases = [(lag, surface, round(dead_time / PERIOD)) for lag in lags for surface in SURFACES]
    gains = np.array(list(product((1, 3, 10, 30, 100), np.geomspace(100, 3e4, 41), (0.05, 0.3, 1.0))))
    table = np.array([[measures(column) for column in admittance(*case, gains).T] for case in cases])
    # The best gains are those that settle soonest on their worst surface, and never bounce.
    best = np.where(table[:, :, 3].any(axis=0), np.inf, table[:, :, 1].max(axis=0)).argmin()
    print(f"Dead time {1000 * dead_time:.0f} ms. Best M, D and filter: {gains[best].round(2).tolist()}")
    for case, theirs in zip(cases, table[:, best], strict=True):
        print(f"  lag {1000 * case[0]:.0f} ms, {case[1] / 1000:.0f} kN/m")
        for name, (contact, settled, peak, bounced) in (("ours", measures(ours(*case))), ("theirs", theirs)):
            print(
                f"    {name:6}: contact after {contact:.2f} s, settles in {settled:.2f} s, "
                f"peak {peak:.1f} N{', bounces' if bounced else ''}"
            )


def main() -> None:
    for dead_time in (0.0, 0.02, 0.04):
        compare(dead_time)


if __name__ == "__main__":
    main()
