from numpy import intp
from numpy.typing import NDArray

from kinematics_core.validation import Array

def simplify(q: Array, allowed: float) -> tuple[NDArray[intp], float]: ...

class BlendedCurve:
    corners: Array  # (m, n)
    places: Array  # (m,): s at each corner
    reaches: Array  # (m,): how far each corner's parabola extends to either side
    turns: Array  # (m,): the length of the change of the unit tangent
    length: float
    def __init__(self, corners: Array, allowed: Array) -> None: ...
    def at(self, s: Array, order: int = 0) -> Array: ...
    def grid(self, longest: float, shortest: float, marks: Array) -> tuple[Array, Array]: ...
    def least_time(self, velocity: Array, acceleration: float) -> float: ...
