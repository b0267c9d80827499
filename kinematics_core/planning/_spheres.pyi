from collections.abc import Sequence
from typing import Any

from kinematics_core.validation import Array

class Spheres:
    def __init__(self, checker: Any, trees: Sequence[Any], clearances: Array | None) -> None: ...
