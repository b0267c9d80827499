from numpy.typing import ArrayLike

from kinematics_core.model.stages import Stages
from kinematics_core.validation import Array

MAX_CHAIN_JOINTS: int

class ChainKernel:
    def __init__(self, stages: Stages) -> None: ...
    def fk(
        self,
        q: ArrayLike,
        link: str | None = None,
        *,
        point: ArrayLike | None = None,
        workers: int = 1,
        out: Array | None = None,
    ) -> Array: ...
    def jacobian(
        self,
        q: ArrayLike,
        link: str | None = None,
        *,
        point: ArrayLike | None = None,
        axes: str | None = None,
        workers: int = 1,
        out: Array | None = None,
    ) -> Array: ...
