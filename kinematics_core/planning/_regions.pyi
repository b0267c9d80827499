from collections.abc import Sequence
from typing import Any

import numpy as np

from kinematics_core.validation import Array

KINDS: tuple[str, ...]
STAGE: np.dtype[Any]

class RegionSet:
    def __init__(self, unions: Sequence[tuple[Any, Sequence[Any]]], lower: Any, upper: Any) -> None: ...
    def holds(self, q: Array) -> bool: ...
    def coordinates(self, q: Array) -> list[Array]: ...
