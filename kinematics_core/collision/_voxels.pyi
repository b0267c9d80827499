from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinematics_core.validation import Array

def thin(
    points: NDArray[Any], pose: Array, max_range: float, side: float
) -> tuple[Array, NDArray[np.bool_]]: ...
def alone(points: Array, side: float) -> NDArray[np.bool_]: ...
def in_new_voxels(points: Array, known: Array, side: float) -> NDArray[np.bool_]: ...
