import numpy as np
from numpy.typing import NDArray

from kinematics_core.collision._solid import SolidKernel
from kinematics_core.validation import Array

_Marks = NDArray[np.bool_]

def covered(shapes: list[tuple[SolidKernel, Array, float, bool]], points: Array) -> _Marks: ...
def hidden(
    shapes: list[tuple[SolidKernel, Array, float, bool]], points: Array, viewpoint: Array, blind: float
) -> _Marks: ...
