import numpy as np
from numpy.typing import NDArray

def occupied_leaves(data: bytes, binary: bool, leaves: NDArray[np.int32] | None = None) -> int: ...
