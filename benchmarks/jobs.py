"""What is timed: each job's inputs, the peers that do it, and the test that an answer must pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from benchmarks.reference import Arm, Array

BATCH = 10_000
IK_TOLERANCE, IK_BUDGET = 1e-5, 0.005
DT, STEPS = 0.01, 100

# The cases, how many come before the singular ones, and a judge: (answers, times) -> whether each is right.
Trial = tuple[Sequence[Any], int, Callable[[list[Any], Array], Sequence[bool]]]


@dataclass(frozen=True)
class Job:
    name: str  # of a function in each library's module
    peers: tuple[str, ...]
    trial: Callable[[Arm], Trial]
    joints: range = range(1, 1000)
    poses: int = 1  # in one case


def configurations(arm: Arm, count: int) -> Array:
    """`count` random configurations, then up to a tenth as many singular ones."""
    return np.concatenate([arm.sample(count), _singular(arm.name, arm.path)[: count // 10]])


@cache
def _singular(name: str, path: Any) -> Array:
    return Arm(name, path).singular(100)


def _close(answer: Any, truth: Array) -> bool:
    return answer is not None and answer.size == truth.size and np.abs(answer - truth).max() < 1e-8


def values_of(function: Callable[[Arm, Array], Array]) -> Callable[[Arm], Trial]:
    def trial(arm: Arm) -> Trial:
        q = configurations(arm, 1000)
        truth = function(arm, q)
        return list(q), 1000, lambda answers, _: list(map(_close, answers, truth))

    return trial


def batch_of(function: Callable[[Arm, Array], Array]) -> Callable[[Arm], Trial]:
    def trial(arm: Arm) -> Trial:
        q = arm.sample(BATCH)
        truth = function(arm, q)
        return [q] * 2, 2, lambda answers, _: [_close(answer, truth) for answer in answers]

    return trial


def solution_sets(count: int) -> Callable[[Arm], Trial]:
    """Right: every answer reaches the pose, and on six joints one is the configuration that made it."""

    def trial(arm: Arm) -> Trial:
        q = configurations(arm, count)
        poses = arm.fk(q)

        def right(i: int, found: Any) -> bool:
            if found is None or not len(found) or arm.pose_error(found, poses[i]).max() > IK_TOLERANCE:
                return False
            gaps = np.abs(np.sin((found - q[i]) / 2)).max(axis=1)
            return bool(arm.dof > 6 or i >= count or gaps.min() < 1e-3)

        return list(poses), count, lambda answers, _: [right(*pair) for pair in enumerate(answers)]

    return trial


def single_solutions(arm: Arm) -> Trial:
    """Right: within the tolerance, the limits and the time."""
    poses = arm.fk(configurations(arm, 1000))

    def judge(answers: list[Any], times: Array) -> Sequence[bool]:
        q = np.array([np.full(arm.dof, np.nan) if answer is None else answer for answer in answers])
        return list((arm.pose_error(q, poses) <= IK_TOLERANCE) & arm.within_limits(q) & (times <= IK_BUDGET))

    return list(poses), 1000, judge


def tracking(arm: Arm) -> Trial:
    """Runs towards a pose that may lie beyond the limits. Right: within the limits, and most runs gain."""
    starts = configurations(arm, 50)[30:]
    goals = arm.fk(starts + np.random.default_rng(1).uniform(-0.5, 0.5, starts.shape))
    cases = [(step, start, goal) for start, goal in zip(starts, goals, strict=True) for step in range(STEPS)]

    def judge(answers: list[Any], _: Array) -> Sequence[bool]:
        q = np.array([np.full(arm.dof, np.nan) if answer is None else answer for answer in answers])
        q = np.concatenate([starts[:, None], q.reshape(len(starts), STEPS, -1)], axis=1)
        slow = np.all(np.abs(np.diff(q, axis=1)) <= DT * arm.max_velocity + 1e-8, axis=2)
        before, after = (np.linalg.norm(arm.fk(q[:, k]) - goals, axis=(1, 2)) for k in (0, -1))
        gains = np.mean(after < 0.9 * before) > 0.5
        return list((slow & arm.within_limits(q[:, 1:]) & gains).ravel())

    return cases, 20 * STEPS, judge


JOBS = [
    Job("fk", ("pin", "toolbox"), values_of(Arm.fk)),
    Job("jacobian", ("pin", "toolbox"), values_of(Arm.jacobian)),
    Job("fk_batch", ("pin", "toolbox"), batch_of(Arm.fk), poses=BATCH),
    Job("jacobian_batch", ("pin",), batch_of(Arm.jacobian), poses=BATCH),
    Job("branches", ("eaik", "ssik"), solution_sets(300), range(6, 7)),
    Job("family", ("ssik",), solution_sets(200), range(7, 8)),
    Job("solution", ("toolbox", "optik", "tracik"), single_solutions, range(6, 1000)),
    Job("step", ("placo",), tracking),
    Job("gravity", ("pin",), values_of(Arm.gravity)),
]
