"""Inverse kinematics of any chain."""

from collections.abc import Callable
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.checker import Checker
from kinematics_core.differential.task import arm_length
from kinematics_core.errors import InputError
from kinematics_core.ik._results import IKResult, IKSolutions
from kinematics_core.ik._solver import REASONS, SolverKernel
from kinematics_core.ik.arguments import (
    as_seeds,
    as_target,
    as_tolerances,
    as_weights,
    check_checker,
    narrowed_limits,
    periods,
)
from kinematics_core.ik.batch import IKBatch
from kinematics_core.ik.geometry import Skeleton
from kinematics_core.ik.kernels.entry._prepared import TASKS
from kinematics_core.ik.labels import Labels
from kinematics_core.ik.selection import all_turns, first_accepted
from kinematics_core.ik.strategy import ARM_ANGLE, Strategy, active_joints, has_too_few_joints, make_strategy
from kinematics_core.model.chain import Chain
from kinematics_core.model.immutable import Immutable
from kinematics_core.validation import Array, as_array, as_floats, check_choice, check_known

PREFERENCES = ("seed", "mid_range", "manipulability")
MOST_SAMPLES = 10_000


class IKSolver(Immutable, SolverKernel):
    """Inverse kinematics of one chain. It reads the axes once and picks a method, and is then immutable.

    Args:
        chain: The arm. Targets are poses of its tip in its base frame.
        task: What a target fixes: the full "pose", the "position", or the position and the tool's z "axis".
        position_tolerance: In m. The default is 1e-6, or 2e-4 for an arm with too few joints for the task.
        rotation_tolerance: In rad. The default is 1e-6, or 2e-3 for such an arm.
        weights: (n,), each joint's part in the distance from the seed.
        preference: What `solve` optimises: nearness to the "seed" or to "mid_range", or "manipulability".
        free_joint: The joint, or "arm_angle", that `solve_all` samples on a redundant arm.
        checker: From `scene.checker(chain)`. Only solutions that are free of collisions are then returned.
    """

    chain: Chain
    task: str
    position_tolerance: float
    rotation_tolerance: float
    checker: Checker | None
    is_short: bool  # whether the arm has too few joints for the task
    geometry: str  # the arm's class
    method: str  # "closed form", "eigenvalues", "arm angle" or "numerical"
    explanation: str
    free_parameters: tuple[str, ...]  # what `solve_all` samples
    _options: dict[str, Any]
    _strategy: Strategy
    _size: float

    def __init__(
        self,
        chain: Chain,
        task: str = "pose",
        *,
        position_tolerance: float | None = None,
        rotation_tolerance: float | None = None,
        weights: ArrayLike | None = None,
        preference: str = "seed",
        free_joint: str | None = None,
        checker: Checker | None = None,
    ) -> None:
        if not isinstance(chain, Chain):
            raise InputError(f"IKSolver takes a Chain, not {type(chain).__name__}; pass robot.chain()")
        if not chain.dof:
            raise InputError(f"no joint moves between {chain.base!r} and {chain.tip!r}; choose another tip")
        check_choice(task, TASKS, "task")
        check_choice(preference, PREFERENCES, "preference")
        if free_joint is not None:
            check_known(free_joint, [*chain.joint_names, ARM_ANGLE], "joint of the chain")
        check_checker(checker, chain.joint_names)
        weights = as_weights(chain, weights, preference)
        size = arm_length(chain) / 2
        given = {"position_tolerance": position_tolerance, "rotation_tolerance": rotation_tolerance}
        short = has_too_few_joints(chain, task, size)
        position, rotation = as_tolerances(position_tolerance, rotation_tolerance, short, size)
        SolverKernel.__init__(self, chain, task, size, active_joints(chain, task, size), periods(chain))
        strategy = make_strategy(chain, task, size, free_joint, self._trial)
        widened = short and None in given.values()
        self._configure(strategy, position, rotation, widened, (weights / weights.max()) ** 2, preference)
        if checker is not None:
            self._use_checker(checker)
        free = (ARM_ANGLE,) if strategy.by_arm_angle else tuple(chain.joint_names[j] for j in strategy.free)
        vars(self).update(
            position_tolerance=position,
            rotation_tolerance=rotation,
            checker=checker,
            is_short=short,
            chain=chain,
            task=task,
            geometry=strategy.geometry,
            method=strategy.method,
            explanation=strategy.explanation,
            free_parameters=free,
            _options={**given, "weights": weights, "preference": preference, "free_joint": free_joint},
            _strategy=strategy,
            _size=size,
        )

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments that make this solver; a tolerance left to its default is None."""
        return {**self._options, "weights": self._options["weights"].copy(), "checker": self.checker}

    def with_options(self, **changes: Any) -> "IKSolver":
        """Return a solver for the same chain and task, with some keyword arguments changed."""
        return IKSolver(self.chain, self.task, **{**self.options, **changes})

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(IKSolver, **self.options), (self.chain, self.task)

    def __repr__(self) -> str:
        return f"<IKSolver for the {self.task} of {self.chain.tip!r}: {self.geometry}, {self.method}>"

    def label(self, q: ArrayLike) -> Any:
        """Return the branch of q, such as "shoulder_left elbow_up wrist_down"; for (N, n), a list."""
        q = as_array(q, (self.chain.dof,), "q", batch=True)
        labels = self._labels.of(np.atleast_2d(q))
        return labels if q.ndim == 2 else labels[0]

    def arm_angle(self, q: ArrayLike) -> float:
        """Return the elbow's angle about the line from shoulder to wrist; 0 is towards the first axis."""
        if self._strategy.triangle is None:
            raise InputError("the arm angle needs a pose task and a spherical-revolute-spherical arm")
        return self._arm_angle(as_array(q, (self.chain.dof,), "q"))

    @cached_property
    def _labels(self) -> Labels:
        named = self._strategy.group is not None or self._strategy.triangle is not None
        skeleton = Skeleton.of(self.chain, self._size, self.chain.dof) if named else None
        return Labels(skeleton, self._size, oriented=self.task != "position")

    # The kernel calls the methods below for whatever is not a common call with clean arguments.

    def _checked_target(self, T: ArrayLike, batch: bool = True) -> Array:
        return as_target(T, self.task, batch)

    def _checked_seed(self, seed: ArrayLike) -> Array:
        return as_seeds(self.chain, seed, None)

    def _checked_seeds(self, seeds: ArrayLike | None, count: int) -> Array:
        return as_seeds(self.chain, seeds, count)

    def _narrowed_limits(self, lower: ArrayLike | None, upper: ArrayLike | None) -> tuple[Array, Array]:
        return narrowed_limits(self.chain, lower, upper)

    def _checked_samples(self, samples: ArrayLike) -> tuple[int, Array | None]:
        if isinstance(samples, Integral) and 0 < int(samples) <= MOST_SAMPLES:
            return int(samples), None
        values, width = as_floats(samples, "samples"), len(self.free_parameters)
        if values.ndim == 0 or not width or not 0 < len(values) <= MOST_SAMPLES:
            listed = f", or a list of values of {' and '.join(self.free_parameters)}" if width else ""
            raise InputError(f"samples must be a count from 1 to {MOST_SAMPLES}{listed}")
        rows = values[:, None] if values.ndim == 1 else values
        return len(rows), as_array(rows, (len(rows), width), "samples")

    def _solve_stack(
        self,
        targets: Array,
        seed: Any,
        bounds: Any,
        tests: Any,
        budget: float,
        approximate: bool,
        workers: int,
    ) -> IKBatch:
        seeds = self._checked_seeds(seed, len(targets))
        if tests == (None, None):
            q, report, pairs = self._solve_batch(
                targets, seeds, bounds[0], bounds[1], budget, approximate, workers
            )
            return IKBatch(
                q,
                np.array(REASONS)[report[:, 0].astype(int)],
                report[:, 1],
                report[:, 2],
                report[:, 3],
                pairs,
            )
        requests = zip(targets, seeds, strict=True)
        results = [self._solve_with_test(*one, bounds, tests, budget, approximate) for one in requests]
        fields = ("reason", "position_error", "rotation_error", "limit_violation")
        q = np.reshape([result.q for result in results], seeds.shape)
        reason, position, rotation, violation = (
            np.array([getattr(one, name) for one in results]) for name in fields
        )
        return IKBatch(q, reason, position, rotation, violation, [result.pair for result in results])

    def _solve_with_test(
        self, T: Any, seed: Any, bounds: Any, tests: Any, budget: float, approximate: bool
    ) -> IKResult:
        accept, branch = tests
        if accept is not None and not callable(accept):
            raise InputError(f"accept must be a function from q to true or false, but is {accept!r:.80}")
        on_branch: Callable[[Array], list[bool]] | None = (
            None if branch is None else self._labels.test_for(branch)
        )

        def test(q: Array) -> object:
            return (on_branch is None or on_branch(q[None])[0]) and (accept is None or accept(q))

        limits = dict(zip(("lower", "upper"), self._narrowed_limits(*bounds), strict=True))
        return first_accepted(self, T, as_seeds(self.chain, seed, None), limits, test, budget, approximate)

    def _selected(
        self, solutions: IKSolutions, seed: Any, limits: bool, bounds: Any, branch: str | None, turns: bool
    ) -> IKSolutions:
        if branch is not None:
            keep = np.flatnonzero(self._labels.test_for(branch)(solutions.q))
            solutions = solutions._select(keep, solutions.q[keep])
        if not turns:
            return solutions
        if not limits:
            raise InputError("turns=True lists the turns within the limits, so it needs limits=True")
        rows, q = all_turns(solutions.q, periods(self.chain), *self._narrowed_limits(*bounds))
        distances = np.linalg.norm((q - as_seeds(self.chain, seed, None)) * self._options["weights"], axis=1)
        order = np.argsort(distances, kind="stable")
        return solutions._select(np.array(rows, dtype=int)[order], q[order])
