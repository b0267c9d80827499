from collections.abc import Sequence

from kinematics_core.ik.kernels.entry._prepared import PreparedArm
from kinematics_core.validation import Array

class StackKernel:
    lower: Array
    upper: Array
    def __init__(
        self,
        solvers: Sequence[PreparedArm],
        columns: Sequence[list[int]],
        targets: Sequence[Array],
        lower: Array,
        upper: Array,
    ) -> None: ...
    def measure(self, q: Array) -> tuple[bool, float, float, float]: ...
    def descend(self, q: Array) -> Array: ...
    def self_motion(self, q: Array, wish: Array) -> Array: ...
