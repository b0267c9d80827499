"""The limits that a motion is timed under, and the ways in which a path can be refused."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinematics_core.dynamics._newton_euler import inverse_dynamics
from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.model.joint_set import JointSet
from kinematics_core.validation import Array

_HOLDING_STEP = 0.005  # rad or m, between the postures at which the motors must hold the arm
_MOST_POSTURES = 200_000


class PathOverloadError(InputError):
    """The motors cannot hold the arm somewhere on a path, even at rest.

    Attributes:
        joint: The joint that is loaded most there, for its limit.
        place: Where, as the index of a row of the path plus a fraction of the next move.
    """

    def __init__(self, message: str, joint: str = "", place: float = 0.0) -> None:
        super().__init__(message)
        self.joint, self.place = joint, place


class PathCollisionError(InputError):
    """No motion along a path could be proved free.

    Attributes:
        pair: The two bodies that touch.
        place: Where, as the index of a row of the path plus a fraction of the next move.
    """

    def __init__(self, message: str, pair: tuple[str, str] = ("", ""), place: float = 0.0) -> None:
        super().__init__(message)
        self.pair, self.place = pair, place


@dataclass(frozen=True, eq=False)
class TimingLimits:
    """Each array is (n,). `effort` is None where torques are not limited, and `loading` goes to dynamics."""

    joints: Chain | JointSet
    velocity: Array
    acceleration: Array
    jerk: Array
    max_speed: float
    link: str | None
    effort: Array | None
    loading: Mapping[str, Any]

    @property
    def limits_speed(self) -> bool:
        return math.isfinite(self.max_speed)

    def tool_positions(self, q: Array) -> Array:
        assert isinstance(self.joints, Chain)
        return self.joints.fk(q, self.link)[:, :3, 3]

    def tool_speeds(self, q: Array, rates: Array) -> Array:
        assert isinstance(self.joints, Chain)
        velocities = np.einsum("kij,kj->ki", self.joints.jacobian(q, self.link)[:, :3], rates)
        return np.asarray(np.sqrt(np.einsum("ki,ki->k", velocities, velocities)))

    def holding_torques(self, q: Array) -> Array:
        return inverse_dynamics(self.joints, q, np.zeros_like(q), np.zeros_like(q), **self.loading)

    def inertial_torques(self, q: Array, velocities: Array, accelerations: Array) -> Array:
        loading = {**self.loading, "gravity": np.zeros(3)}
        return inverse_dynamics(self.joints, q, velocities, accelerations, **loading)

    def refuse_overload(self, q: Array, lengths: Array) -> None:
        """Raise a PathOverloadError unless the motors can hold the arm all along the lines through `q`."""
        if self.effort is None:
            return
        even = np.linspace(0.0, lengths[-1], int(min(lengths[-1] / _HOLDING_STEP, _MOST_POSTURES)) + 2)
        places = np.union1d(np.interp(even, lengths, np.arange(len(q))), np.arange(len(q)))
        postures = np.column_stack([np.interp(places, np.arange(len(q)), joint) for joint in q.T])
        torques = np.abs(self.holding_torques(postures))
        at, joint = np.unravel_index((torques / self.effort).argmax(), torques.shape)
        if torques[at, joint] >= self.effort[joint]:
            name = self.joints.joint_names[joint]
            unit = "N" if self.joints.joints[joint].kind == "prismatic" else "N m"
            raise PathOverloadError(
                f"{name} needs {torques[at, joint]:.4g} {unit} to hold the arm still "
                f"{describe_place(places[at])}, and may use {self.effort[joint]:.4g}; "
                "lighten the load, raise effort_scale, or change the path",
                name,
                float(places[at]),
            )


def describe_place(place: float) -> str:
    row, fraction = divmod(round(float(place), 2), 1)
    if not fraction:
        return f"at row {row:.0f} of the path"
    return f"{100 * fraction:.0f} % of the way from row {row:.0f} of the path to the next"
