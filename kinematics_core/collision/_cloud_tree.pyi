from typing import Any

from numpy.typing import NDArray

from kinematics_core.validation import Array

def build_cloud_tree(source: Array, leaf: int) -> tuple[NDArray[Any], Array, list[float], float]: ...
