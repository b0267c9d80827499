from kinematics_core.collision._solid import SolidKernel
from kinematics_core.validation import Array

def bounds_after(iterations: int, a: SolidKernel, b: SolidKernel, T_a_b: Array) -> tuple[float, float]: ...
