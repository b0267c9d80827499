from kinematics_core.ik.decompositions import Decomposition
from kinematics_core.ik.strategy import Strategy, TrialResult
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

TASKS: tuple[str, ...]

class PreparedArm:
    def __init__(self, chain: Chain, task: str, size: float, active: int, period: Array) -> None: ...
    def _configure(
        self,
        strategy: Strategy,
        position_tolerance: float,
        rotation_tolerance: float,
        widened: bool,
        weights: Array,
        preference: str,
    ) -> None: ...
    def _arm_angle(self, q: Array) -> float: ...
    def _trial(self, source: Decomposition, configurations: Array) -> TrialResult: ...
