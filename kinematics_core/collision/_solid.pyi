from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

HULL_GRID: int
NODE: np.dtype[Any]

def build_tree(pieces: NDArray[np.float64], leaf: int) -> tuple[NDArray[Any], NDArray[np.int32]]: ...

class SolidKernel:
    def __init__(
        self,
        convex_kind: str,
        half: ArrayLike,
        radius: float,
        reach: float,
        hull: Any = ...,
        nodes: Any = ...,
        pieces: Any = ...,
    ) -> None: ...
