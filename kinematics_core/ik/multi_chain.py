"""Inverse kinematics of several chains that share joints, such as two arms on one torso."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.collision.checker import Checker
from kinematics_core.errors import InputError
from kinematics_core.ik._results import IKResult
from kinematics_core.ik.arguments import as_target, check_checker, narrowed_limits
from kinematics_core.ik.solver import IKSolver
from kinematics_core.ik.stacked import StackedTask
from kinematics_core.model.chain import Chain
from kinematics_core.model.immutable import Immutable
from kinematics_core.validation import LARGEST, Array, as_array, as_positive, frozen

STARTS = 60  # where there is no time budget
COMPARED = 3  # solutions, of which the nearest to the seed is the answer
NEAR_SEED = 0.5  # rad or m: a solution with no joint further from the seed is not compared with others


class MultiChainSolver(Immutable):
    """Finds one set of joint positions at which each of several chains meets its own target.

    Args:
        chains: Chains of one robot. Joints with the same name are the same joint.
        task: "pose", "position" or "axis", as for IKSolver; or one of those for each chain.
        position_tolerance: In m, for every chain; the default is each chain's own, as for IKSolver.
        rotation_tolerance: Likewise, in rad.
        checker: From `scene.checker(solver.joint_names)`, so that the arms avoid each other too.

    Attributes:
        joint_names: The joints of all the chains, each once, in the order of first use.
        lower: (n,), their lower limits, in rad or m.
        upper: (n,), their upper limits.
    """

    chains: tuple[Chain, ...]
    checker: Checker | None
    joint_names: tuple[str, ...]
    dof: int
    lower: Array
    upper: Array
    mid_range: Array
    _solvers: list[IKSolver]
    _columns: list[list[int]]  # of each chain's joints
    _options: dict[str, Any]

    def __init__(
        self,
        chains: Sequence[Chain],
        task: str | Sequence[str] = "pose",
        *,
        position_tolerance: float | None = None,
        rotation_tolerance: float | None = None,
        checker: Checker | None = None,
    ) -> None:
        if not isinstance(chains, Sequence) or not chains:
            raise InputError(f"chains must be a list of one Chain or more, but is {chains!r:.80}")
        tasks = list(task) if isinstance(task, list | tuple) else [task] * len(chains)
        if len(tasks) != len(chains):
            raise InputError(f"there are {len(tasks)} tasks for {len(chains)} chains; pass one, or one each")
        given: dict[str, Any] = {
            "position_tolerance": position_tolerance,
            "rotation_tolerance": rotation_tolerance,
        }
        solvers = [IKSolver(chain, kind, **given) for chain, kind in zip(chains, tasks, strict=True)]  # type: ignore[arg-type]
        names = tuple(dict.fromkeys(name for chain in chains for name in chain.joint_names))
        check_checker(checker, names)
        columns = [[names.index(name) for name in chain.joint_names] for chain in chains]
        lower, upper, middle = np.full(len(names), -np.inf), np.full(len(names), np.inf), np.zeros(len(names))
        for chain, own in zip(chains, columns, strict=True):
            lower[own], upper[own] = np.maximum(lower[own], chain.lower), np.minimum(upper[own], chain.upper)
            middle[own] = chain.mid_range
        vars(self).update(
            chains=tuple(chains),
            checker=checker,
            joint_names=names,
            dof=len(names),
            lower=frozen(lower),
            upper=frozen(upper),
            mid_range=frozen(np.clip(middle, lower, upper)),
            _solvers=solvers,
            _columns=columns,
            _options={**given, "task": tasks, "checker": checker},
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(MultiChainSolver, **self._options), (self.chains,)

    def __repr__(self) -> str:
        return (
            f"<MultiChainSolver for {', '.join(repr(chain.tip) for chain in self.chains)}: {self.dof} joints>"
        )

    def solve(
        self,
        targets: Sequence[ArrayLike],
        seed: ArrayLike | None = None,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        accept: Callable[[Array], object] | None = None,
        timeout: float | None = None,
    ) -> IKResult:
        """Return joint positions near the seed that meet every target, within the limits.

        Args:
            targets: For each chain, its tip's pose in its own base frame, (4, 4) in m.
            seed: (n,) in the order of `joint_names`. The default is the middle of the joints' ranges.
            lower: (n,), to narrow the joints' lower limits for this call.
            upper: Likewise for the upper limits.
            accept: A function of q that says whether a solution will do.
            timeout: Seconds. Without it the number of attempts is fixed.

        Returns:
            An IKResult over `joint_names`, whose errors are the largest of any chain.
        """
        if not isinstance(targets, Sequence | np.ndarray) or len(targets) != len(self.chains):
            raise InputError(f"targets must be a list of {len(self.chains)} poses, one for each chain")
        if accept is not None and not callable(accept):
            raise InputError(f"accept must be a function from q to true or false, but is {accept!r:.80}")
        budget = np.inf if timeout is None else as_positive(timeout, "timeout", infinite=True)
        deadline = monotonic() + budget
        poses = [as_target(T, solver.task, False) for T, solver in zip(targets, self._solvers, strict=True)]
        start = as_array(self.mid_range if seed is None else seed, (self.dof,), "seed")
        if (np.abs(start) > LARGEST).any():
            raise InputError(f"seed holds a value beyond {LARGEST:g}; pass joint positions")
        task = StackedTask(self._solvers, self._columns, poses, *narrowed_limits(self, lower, upper))

        results: list[IKResult] = []
        for attempt, guess in enumerate(self._guesses(task, poses, start, budget)):
            if isinstance(guess, IKResult):
                return guess
            results.append(self._attempt(task, guess, start, accept))
            solved = [result for result in results if result.success]
            if len(solved) == COMPARED or any(np.abs(one.q - start).max() < NEAR_SEED for one in solved):
                break
            if monotonic() > deadline or (attempt >= STARTS and (solved or budget == np.inf)):
                break
        if solved:
            return min(solved, key=lambda result: float(np.linalg.norm(result.q - start)))
        best = min(results, key=lambda one: (one.reason == "out of reach", task.residual(one.q)))
        if attempt < STARTS:
            return IKResult(best.q, "out of time", best.position_error, best.rotation_error, pair=best.pair)
        return best

    def _guesses(
        self, task: StackedTask, poses: list[Array], seed: Array, budget: float
    ) -> Iterator[Array | IKResult]:
        """Yield starting points, or a failure if one chain cannot meet its target even alone.

        After the seed, each start takes its shared joints from the solution of one chain, in turn, and solves
        the other chains with those joints held.
        """
        inside = np.clip(seed, task.lower, task.upper)
        yield inside
        low = np.where(np.isfinite(task.lower), task.lower, inside - np.pi)
        high = np.where(np.isfinite(task.upper), task.upper, inside + np.pi)
        random, chains = np.random.default_rng(0), len(self.chains)
        for attempt in count():
            q = inside.copy() if attempt < chains else random.uniform(low, high)
            lower, upper = task.lower.copy(), task.upper.copy()
            for i in ((attempt + k) % chains for k in range(chains)):
                own, first = self._columns[i], i == attempt % chains
                result = self._solvers[i].solve(
                    poses[i], q[own], lower=lower[own], upper=upper[own], timeout=budget
                )
                q[own] = lower[own] = upper[own] = result.q
                if first and attempt < chains and result.reason in ("out of reach", "outside limits"):
                    yield IKResult(q, result.reason, *task.errors(q), result.limit_violation)
            yield q

    def _attempt(
        self, task: StackedTask, guess: Array, seed: Array, accept: Callable[[Array], object] | None
    ) -> IKResult:
        q = task.descend(guess)
        if not task.is_met(q):
            return IKResult(q, "out of reach", *task.errors(q))

        def refusal(q: Array) -> tuple[str, tuple[str, str] | None] | None:
            if self.checker is not None and self.checker.collides(q):
                return "in collision", self.checker.pairs(q)[0]
            return None if accept is None or accept(q.copy()) else ("rejected", None)

        # The solutions on the way towards the seed, of which the last that will do is kept.
        for nearer in reversed(task.slide(q, seed)):
            if (refused := refusal(nearer)) is None:
                return IKResult(nearer, "solved", *task.errors(nearer))
        assert refused is not None
        return IKResult(q, refused[0], *task.errors(q), pair=refused[1])
