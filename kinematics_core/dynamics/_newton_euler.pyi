from collections.abc import Iterable, Mapping

from numpy.typing import ArrayLike

from kinematics_core.model.chain import Chain
from kinematics_core.model.joint_set import JointSet
from kinematics_core.statics.masses import HoldsObjects
from kinematics_core.validation import Array

def inverse_dynamics(
    chain: Chain | JointSet,
    q: ArrayLike,
    qd: ArrayLike,
    qdd: ArrayLike,
    *,
    gravity: ArrayLike | None = None,
    payload: float = 0.0,
    payload_centre: ArrayLike | None = None,
    payload_inertia: ArrayLike | None = None,
    others: Mapping[str, float] | None = None,
    weightless: Iterable[str] | None = None,
    scene: HoldsObjects | None = None,
    friction: bool = False,
    workers: int = 1,
) -> Array: ...
def forward_dynamics(
    chain: Chain | JointSet,
    q: ArrayLike,
    qd: ArrayLike,
    torques: ArrayLike,
    *,
    gravity: ArrayLike | None = None,
    payload: float = 0.0,
    payload_centre: ArrayLike | None = None,
    payload_inertia: ArrayLike | None = None,
    others: Mapping[str, float] | None = None,
    weightless: Iterable[str] | None = None,
    scene: HoldsObjects | None = None,
    friction: bool = False,
    workers: int = 1,
) -> Array: ...
def mass_matrix(
    chain: Chain | JointSet,
    q: ArrayLike,
    *,
    gravity: ArrayLike | None = None,
    payload: float = 0.0,
    payload_centre: ArrayLike | None = None,
    payload_inertia: ArrayLike | None = None,
    others: Mapping[str, float] | None = None,
    weightless: Iterable[str] | None = None,
    scene: HoldsObjects | None = None,
    friction: bool = False,
    workers: int = 1,
) -> Array: ...
