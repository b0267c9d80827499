"""A twist and pose controller that keeps an arm within its limits."""

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.control._velocity import MAX_CONTROLLED_JOINTS, VelocityKernel
from kinematics_core.differential.task import Rows, row_indices, slides
from kinematics_core.errors import InputError
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array, as_floats, as_positive, check_choice, frozen

# Each default is (revolute, prismatic).
DEFAULT_MAX_VELOCITY = (1.0, 0.25)
DEFAULT_MAX_ACCELERATION = (10.0, 2.5)
DEFAULT_MARGIN = (0.005, 0.001)


class VelocityController(VelocityKernel):
    """Turns a twist, or a pose to track, into joint rates. Call it once every `dt` seconds.

    It remembers a reference pose and its last output, so use one controller for one arm.

    Args:
        rows: The components of the twist to control: "pose", "position", "rotation", or some of
            "vx", "vy", "vz", "wx", "wy", "wz".
        row_axes: "base" or "tool": the axes that `rows` refers to.
        gain: Feedback on the pose error, in 1/s. It acts as at most 0.5 / dt.
        max_linear_speed, max_angular_speed: Caps on the tool, in m/s and rad/s.
        max_velocity, max_acceleration: One value, or one for each joint; the model's own limits hold too.
            Without them, a joint that the model leaves unlimited gets 1 rad/s and 10 rad/s^2, or 0.25 m/s
            and 2.5 m/s^2. `max_acceleration=inf` lifts that default, for a driver that ramps by itself.
        margin: How far short of its position limits a joint stops; by default 0.005 rad or 1 mm.
        braking_time: The time constant of the last approach to a limit or a singularity, in s. Keep it
            above four times the arm's lag. It acts as at least 4 dt.
        singular_below: The singular value under which a direction is damped.
        objective: A function from q to preferred joint rates, followed as far as the task leaves free.
    """

    def __init__(
        self,
        chain: Chain,
        dt: float,
        *,
        rows: Rows = "pose",
        row_axes: str = "base",
        gain: float = 10.0,
        max_linear_speed: float = inf,
        max_angular_speed: float = inf,
        max_velocity: ArrayLike = inf,
        max_acceleration: ArrayLike | None = None,
        margin: ArrayLike | None = None,
        braking_time: float = 0.1,
        singular_below: float = 0.02,
        objective: Callable[[Array], ArrayLike] | None = None,
    ) -> None:
        if not isinstance(chain, Chain):
            raise InputError(f"chain must be a Chain, such as robot.chain(), but is {chain!r:.80}")
        if not 0 < chain.dof <= MAX_CONTROLLED_JOINTS:
            raise InputError(
                f"the controller takes 1 to {MAX_CONTROLLED_JOINTS} joints, but the chain has {chain.dof}; "
                "choose another base or tip"
            )
        check_choice(row_axes, ("base", "tool"), "row_axes")
        self._chain, self._dt = chain, as_positive(dt, "dt")
        velocity = np.minimum(chain.max_velocity, _per_joint(chain, max_velocity, "max_velocity"))
        velocity = np.where(np.isinf(velocity), by_joint_kind(chain, *DEFAULT_MAX_VELOCITY), velocity)
        if max_acceleration is None:
            fallback = by_joint_kind(chain, *DEFAULT_MAX_ACCELERATION)
            max_acceleration = np.where(np.isinf(chain.max_acceleration), fallback, inf)
        acceleration = _per_joint(chain, max_acceleration, "max_acceleration")
        self._max_velocity = frozen(velocity)
        self._max_acceleration = frozen(np.minimum(chain.max_acceleration, acceleration))
        if margin is None:
            margin = by_joint_kind(chain, *DEFAULT_MARGIN)
        weights, rank = _weigh_rows(chain, rows, row_axes)
        self._configure(
            chain,
            self._dt,
            weights,
            row_axes == "tool",
            rank,
            max(as_positive(singular_below, "singular_below"), 1e-4),
            max(as_positive(braking_time, "braking_time"), 4 * self._dt),
            np.minimum(_per_joint(chain, margin, "margin", margin=True), (chain.upper - chain.lower) / 4),
            self._max_velocity,
            self._max_acceleration,
        )
        self._gain, self._max_linear_speed, self._max_angular_speed = 0.0, inf, inf
        self.gain, self.objective = gain, objective
        self.max_linear_speed, self.max_angular_speed = max_linear_speed, max_angular_speed

    @property
    def chain(self) -> Chain:
        return self._chain

    @property
    def dt(self) -> float:
        return self._dt

    @property
    def max_velocity(self) -> Array:
        """The limit in force on each joint."""
        return self._max_velocity

    @property
    def max_acceleration(self) -> Array:
        """The limit in force on each joint; infinite where there is none."""
        return self._max_acceleration

    @property
    def gain(self) -> float:
        return self._gain

    @gain.setter
    def gain(self, value: float) -> None:
        self._gain = as_positive(value, "gain", zero=True)
        self._retune()

    @property
    def max_linear_speed(self) -> float:
        return self._max_linear_speed

    @max_linear_speed.setter
    def max_linear_speed(self, value: float) -> None:
        self._max_linear_speed = as_positive(value, "max_linear_speed", infinite=True)
        self._retune()

    @property
    def max_angular_speed(self) -> float:
        return self._max_angular_speed

    @max_angular_speed.setter
    def max_angular_speed(self, value: float) -> None:
        self._max_angular_speed = as_positive(value, "max_angular_speed", infinite=True)
        self._retune()

    @property
    def objective(self) -> Callable[[Array], ArrayLike] | None:
        return self._objective

    @objective.setter
    def objective(self, value: Callable[[Array], ArrayLike] | None) -> None:
        if value is not None and not callable(value):
            raise InputError(f"objective must be a function from q to joint rates, but is {value!r:.80}")
        self._objective = value

    def _retune(self) -> None:
        self._tune(min(self._gain, 0.5 / self._dt), self._max_linear_speed, self._max_angular_speed)


def by_joint_kind(chain: Chain, revolute: float, prismatic: float) -> Array:
    """Return one of two values for each joint."""
    return np.where(slides(chain), prismatic, revolute)


def _per_joint(chain: Chain, value: ArrayLike, name: str, *, margin: bool = False) -> Array:
    values = as_floats(value, name)
    if values.shape not in ((), (chain.dof,)):
        raise InputError(f"{name} must be one number or {chain.dof}, but has shape {values.shape}")
    checked = [as_positive(item, name, zero=margin, infinite=not margin) for item in values.ravel().tolist()]
    return np.broadcast_to(checked, chain.dof)


def _weigh_rows(chain: Chain, rows: Rows, row_axes: str) -> tuple[Array, int]:
    """Return each row's weight, and the rank that the chosen rows have away from singularities."""
    chosen = row_indices(rows)
    samples = np.random.default_rng(0).uniform(-np.pi, np.pi, (32, chain.dof)) * by_joint_kind(chain, 1, 0.1)
    J = chain.jacobian(samples, axes=chain.tip if row_axes == "tool" else None)
    # On a small arm a metre counts for more, or its every pose would look singular.
    size = float(np.clip(np.linalg.norm(J[:, :3], axis=1).max(), 0.01, 1.0))
    weights = np.array([row in chosen for row in range(6)]) / np.repeat([size, 1.0], 3)
    # Axes that are parallel but for rounding or calibration add no usable freedom.
    rank = int((np.linalg.svd(weights[:, None] * J, compute_uv=False).max(axis=0) > 5e-3).sum())
    if rank == 0:
        raise InputError(f"no joint of the chain moves the rows {rows!r}; choose others")
    return weights, rank
