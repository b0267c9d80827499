from collections.abc import Callable

from numpy.typing import ArrayLike

from kinematics_core.control.status import ControlStatus
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

MAX_CONTROLLED_JOINTS: int

class ControlStep:
    @property
    def velocity(self) -> Array: ...
    @property
    def status(self) -> ControlStatus: ...

class VelocityKernel:
    _objective: Callable[[Array], ArrayLike] | None
    def _configure(
        self,
        chain: Chain,
        dt: float,
        weights: Array,
        tool_axes: bool,
        rank: int,
        threshold: float,
        braking_time: float,
        margin: Array,
        max_velocity: Array,
        max_acceleration: Array,
    ) -> None: ...
    def _tune(self, gain: float, max_linear_speed: float, max_angular_speed: float) -> None: ...
    def step(
        self,
        q: ArrayLike,
        twist: ArrayLike,
        frame: str | None = None,
        *,
        about: str | None = None,
        elapsed: float | None = None,
    ) -> ControlStep: ...
    def track(
        self,
        q: ArrayLike,
        pose: ArrayLike,
        twist: ArrayLike | None = None,
        frame: str | None = None,
        *,
        elapsed: float | None = None,
    ) -> ControlStep: ...
    def brake(self, *, elapsed: float | None = None) -> ControlStep: ...
    def reset(self, velocity: ArrayLike | None = None) -> None: ...
