"""Timing beside toppra and Ruckig on the planner's paths, and dynamics beside Pinocchio.

    pip install toppra==0.6.10 ruckig==0.19.4
    python -m benchmarks.timing --scenes ../shared/scenes

Times are this process's processor time, the best of several rounds that alternate between the libraries.
"""

import argparse
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np

import kinematics_core as kc
from benchmarks.reference import Array
from benchmarks.scenes import among_objects

ACCELERATION, JERK = 15.0, 500.0
NODES = 200  # of toppra's grid, and the rows that stand for its spline in ours
ROUNDS = 3


def race(*jobs: Callable[[], Any], repeats: int = 1, rounds: int = ROUNDS) -> tuple[list[Any], Array]:
    """Return each job's result, and its best time for one call."""
    best, results = np.full(len(jobs), np.inf), [None] * len(jobs)
    for _ in range(rounds):
        for k, job in enumerate(jobs):
            began = process_time()
            for _ in range(repeats):
                results[k] = job()
            best[k] = min(best[k], (process_time() - began) / repeats)
    return results, best


def by_toppra(curve: Any, velocity: Array) -> float:
    import toppra

    limits = [
        toppra.constraint.JointVelocityConstraint(velocity),
        toppra.constraint.JointAccelerationConstraint(np.full(len(velocity), ACCELERATION)),
    ]
    grid = np.linspace(0.0, curve.path_interval[1], NODES)
    solver = toppra.algorithm.TOPPRA(limits, curve, grid, parametrizer="ParametrizeConstAccel")
    return float(solver.compute_trajectory().duration)


def by_ruckig(q: Array, velocity: Array) -> float:
    """Stop at each point. Ruckig gets no intermediate positions: its free edition sends them to a server."""
    import ruckig

    count, total = len(velocity), 0.0
    solver, wish, move = ruckig.Ruckig(count), ruckig.InputParameter(count), ruckig.Trajectory(count)
    wish.max_velocity, wish.max_acceleration, wish.max_jerk = (
        list(velocity),
        [ACCELERATION] * count,
        [JERK] * count,
    )
    wish.synchronization = ruckig.Synchronization.Phase  # from rest to rest, this keeps to the straight line
    for start, end in pairwise(q.tolist()):
        wish.current_position, wish.target_position = start, end
        solver.calculate(wish, move)
        total += move.duration
    return total


def timing(folder: Path, name: str, count: int) -> None:
    import toppra

    rows: list[Any] = []
    for setting in among_objects(folder, name, count):
        assert setting.start is not None and setting.goal is not None
        plan = kc.Planner(setting.chain, setting.checker).plan(setting.start, setting.goal, timeout=10.0)
        if not plan or len(plan.q) < 3:
            continue
        chain, velocity = setting.chain, np.array(setting.chain.max_velocity)
        along = np.append(0.0, np.linalg.norm(np.diff(plan.q, axis=0), axis=1).cumsum())
        curve = toppra.SplineInterpolator(along, plan.q)
        ours = partial(kc.time_path, chain, default_acceleration=ACCELERATION)
        results, times = race(
            partial(by_toppra, curve, velocity),
            partial(ours, curve(np.linspace(0.0, along[-1], NODES))),
            partial(ours, plan.q),
            partial(by_ruckig, plan.q, velocity),
            partial(ours, plan.q, default_jerk=JERK),
            partial(plan.trajectory, default_acceleration=ACCELERATION, default_jerk=JERK),
        )
        rows.append([[getattr(result, "duration", result) for result in results], times])
    durations, times = np.transpose(rows, (1, 2, 0))
    print(f"\n{name}: {len(rows)} paths with a corner")
    print(f"{'':46}mean s   of peer (worst)   median ms")
    titles = (
        ("toppra, on a spline through the points", 0),
        ("time_path, on that spline", 0),
        ("time_path, on the points", 0),
        ("Ruckig, stopping at the points, with jerk", 3),
        ("time_path, on the points, with jerk", 3),
        ("plan.trajectory(), proved, with jerk", 3),
    )
    for k, (title, peer) in enumerate(titles):
        ratio, worst = durations[k].mean() / durations[peer].mean(), (durations[k] / durations[peer]).max()
        print(
            f"{title:46}{durations[k].mean():6.3f}   {ratio:7.3f} ({worst:.3f})   "
            f"{1e3 * np.median(times[k]):9.2f}"
        )


def dynamics(name: str) -> None:
    import pinocchio as pin

    chain = kc.load_urdf(name).chain()
    model = pin.buildModelFromXML(chain.robot.urdf)
    data = model.createData()
    q, qd, third = np.random.default_rng(0).normal(size=(3, chain.dof))
    pairs = {
        "inverse_dynamics": (
            partial(kc.inverse_dynamics, chain, q, qd, third),
            partial(pin.rnea, model, data, q, qd, third),
        ),
        "mass_matrix": (partial(kc.mass_matrix, chain, q), partial(pin.crba, model, data, q)),
        "forward_dynamics": (
            partial(kc.forward_dynamics, chain, q, qd, third),
            partial(pin.aba, model, data, q, qd, third),
        ),
    }
    for title, jobs in pairs.items():
        ours, theirs = race(*jobs, repeats=5000, rounds=15)[1]
        print(f"{name:8}{title:18}{1e6 * ours:5.2f} µs, Pinocchio {1e6 * theirs:5.2f} µs")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--scenes", type=Path, help="the folder of problems; without it, only dynamics is run"
    )
    parser.add_argument("--robots", nargs="+", default=["panda", "ur5"])
    parser.add_argument("--problems", type=int, default=30, help="for each robot")
    arguments = parser.parse_args()
    for name in ("ur10", "arm_7r"):
        dynamics(name)
    for name in arguments.robots if arguments.scenes else ():
        timing(arguments.scenes, name, arguments.problems)


if __name__ == "__main__":
    main()
