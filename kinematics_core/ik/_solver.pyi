from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from kinematics_core.ik._results import IKResult
from kinematics_core.ik.kernels.entry._prepared import PreparedArm
from kinematics_core.validation import Array

REASONS: tuple[str, ...]

class SolverKernel(PreparedArm):
    def _use_checker(self, checker: Any) -> None: ...
    # The result is an IKResult, or an IKBatch for a stack of targets; types cannot tell the shapes apart.
    def solve(
        self,
        T: ArrayLike,
        seed: ArrayLike | None = None,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        accept: Callable[[Array], object] | None = None,
        branch: str | None = None,
        timeout: float | None = None,
        approximate: bool = False,
        workers: int = 1,
    ) -> Any: ...
    def refine(
        self, T: ArrayLike, seed: ArrayLike, *, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> IKResult: ...
    # Likewise IKSolutions, or a list of them.
    def solve_all(
        self,
        T: ArrayLike,
        seed: ArrayLike | None = None,
        limits: bool = True,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        branch: str | None = None,
        turns: bool = False,
        samples: ArrayLike | None = None,
        tolerance: float | None = None,
    ) -> Any: ...
    def _refine_batch(self, targets: Array, seeds: Array) -> tuple[Array, Any]: ...
    def _solve_batch(
        self,
        targets: Array,
        seeds: Array,
        lower: ArrayLike | None,
        upper: ArrayLike | None,
        budget: float,
        approximate: bool,
        workers: int,
    ) -> tuple[Array, Array, list[tuple[str, str] | None]]: ...
