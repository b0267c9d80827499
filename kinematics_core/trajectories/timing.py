"""Time a joint path within limits on velocity, acceleration, jerk, torque and the tool's speed."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from threading import Event
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.errors import InputError, NotAChainError
from kinematics_core.model.chain import Chain
from kinematics_core.model.joint_set import JointSet
from kinematics_core.statics.masses import HoldsObjects, carried_objects
from kinematics_core.trajectories._curve import path_lengths
from kinematics_core.trajectories.attempt import TimingTask, TooManyPointsError, collision_error, ramp_alone
from kinematics_core.trajectories.choice import DEFAULT_TOLERANCE, LEAST_TOLERANCE, best_trajectory
from kinematics_core.trajectories.limits import TimingLimits
from kinematics_core.trajectories.moving_start import ramps
from kinematics_core.trajectories.polylines import SAME_POINT
from kinematics_core.trajectories.proof import PathChecker
from kinematics_core.trajectories.smoothing import OVER_A_DAY, PERIODS, smoothings
from kinematics_core.trajectories.trajectory import Trajectory
from kinematics_core.validation import LARGEST, Array, as_array, as_positive, check_known, refuse_too_many

MAX_POINTS = 100_000
_INSIDE = 1 - 1e-7  # of a limit: a controller that compares strictly must find no rounding beyond it
_LONGEST_STOP = 100.0  # s
_LONGER_PERIODS = 4  # tries at fitting a motion into max_points


def time_path(
    chain: Chain | JointSet,
    q: ArrayLike,
    *,
    velocity_scale: float = 1.0,
    acceleration_scale: float = 1.0,
    max_speed: float = math.inf,
    link: str | None = None,
    default_velocity: float = 1.0,
    default_acceleration: float = 1.0,
    max_points: int = MAX_POINTS,
    default_jerk: float = math.inf,
    tolerance: float | None = None,
    periods: int = PERIODS,
    checker: PathChecker | None = None,
    stop: Event | None = None,
    start_velocity: ArrayLike | None = None,
    start_acceleration: ArrayLike | None = None,
    effort_scale: float | None = None,
    payload: float = 0.0,
    payload_centre: ArrayLike | None = None,
    payload_inertia: ArrayLike | None = None,
    gravity: ArrayLike | None = None,
    others: Mapping[str, float] | None = None,
    weightless: Iterable[str] | None = None,
    scene: HoldsObjects | None = None,
) -> Trajectory:
    """Return the fastest trajectory along the joint positions `q` that keeps the limits at every instant.

    Args:
        chain: Gives the joints' limits. A JointSet serves too, though it has no tool and no payload.
        q: (m, n), in rad or m.
        velocity_scale: The share of the velocity limits to use, above 0 and at most 1.
        acceleration_scale: The same for the acceleration limits.
        max_speed: In m/s, of the origin of `link`.
        link: The link whose speed is limited; the tip by default.
        default_velocity: Stands in where a joint has no limit, as the other two defaults do.
        max_points: The most points in the trajectory. A `q` longer than both this and 100,000 is refused.
        tolerance: How far the joints may be from the straight moves between the points, in rad or m; 0.001
            by default. Corners are rounded and noise is smoothed away within it. For noise on an arm shorter
            than a metre, it is divided by that length.
        periods: About how many points a short motion gets. It lasts two or three periods longer than the
            optimum, so fewer points make a smaller message and a slightly slower motion.
        checker: The trajectory is proved free by it. With no `tolerance`, corners are then rounded as far as
            is free, so give one wherever the way itself matters, as on a seam.
        stop: Once it is set, a proof ends in an InputError.
        start_velocity: (n,), at q[0]. The arm may leave the path by its braking distance before it joins it.
        start_acceleration: (n,), at q[0].
        effort_scale: The share of the joints' effort limits to use. With None, torques are not limited.
        payload: In kg. This and the remaining keywords are those of `inverse_dynamics`.

    Raises:
        PathOverloadError: If the motors cannot hold the arm somewhere on the path, even at rest.
        PathCollisionError: If no motion along the path is proved free.
    """
    if not isinstance(chain, Chain | JointSet):
        raise NotAChainError(
            f"chain must be a Chain, as robot.chain() gives, or a JointSet, but is {chain!r:.80}"
        )
    max_points = int(as_positive(max_points, "max_points"))
    refuse_too_many(q, max(max_points, MAX_POINTS), "rows in q")
    q = _sane(q, chain.dof, "q", batch=True)
    if not q.size:
        raise InputError("q is empty; a path needs at least one point")
    loading = {"payload": payload, "payload_centre": payload_centre, "payload_inertia": payload_inertia}
    # A moving start may itself be on a limit, so it keeps the very limits.
    inside = _INSIDE if start_velocity is None and start_acceleration is None else 1.0
    limits = TimingLimits(
        chain,
        inside
        * _share(velocity_scale, "velocity")
        * _known(chain.max_velocity, default_velocity, "velocity"),
        inside
        * _share(acceleration_scale, "acceleration")
        * _known(chain.max_acceleration, default_acceleration, "acceleration"),
        _known(chain.max_jerk, default_jerk, "jerk"),
        _tool_speed(chain, max_speed, link),
        link,
        None if effort_scale is None else _share(effort_scale, "effort") * _efforts(chain),
        _snapshot({**loading, "gravity": gravity, "others": others, "weightless": weightless}, scene),
    )
    if tolerance is not None and (tolerance := as_positive(tolerance, "tolerance")) < LEAST_TOLERANCE:
        raise InputError(f"tolerance must be at least {LEAST_TOLERANCE:g}, but is {tolerance:g}")
    _check_checker(checker, chain)
    q = q.reshape(-1, chain.dof)
    task = TimingTask(q, path_lengths(q), limits, None, checker, stop, max_points)
    limits.refuse_overload(q, task.lengths)
    tolerance = DEFAULT_TOLERANCE if tolerance is None and checker is None else tolerance
    timed = partial(_timed, task, tolerance, as_positive(periods, "periods"))
    given = {"start_velocity": start_velocity, "start_acceleration": start_acceleration}
    rates = [np.zeros(chain.dof) if x is None else _sane(x, chain.dof, name) for name, x in given.items()]
    if rates[0].any() or rates[1].any():
        return _from_moving(task, rates[0], rates[1], timed)
    if np.abs(q - q[0]).max() <= 10 * SAME_POINT:
        if checker is not None and (found := checker.first_contact_along(q[[0, 0]], stop=stop)):
            raise collision_error("the path collides", found[1], 0.0, "plan a free one")
        return Trajectory(np.zeros(1), q[:1].copy(), np.zeros_like(q[:1]), np.zeros_like(q[:1]))
    if trajectory := timed():
        return trajectory
    if task.contact is not None:
        raise collision_error("no motion is proved free", *task.contact, "give the path more clearance")
    raise InputError(OVER_A_DAY)


def _from_moving(
    task: TimingTask, velocity: Array, acceleration: Array, timed: Callable[[], Trajectory | None]
) -> Trajectory:
    limits = task.limits
    with np.errstate(all="ignore"):
        if (
            not max(
                (np.abs(velocity) / limits.acceleration).max(), (np.abs(acceleration) / limits.jerk).max()
            )
            < _LONGEST_STOP
        ):
            raise InputError(
                f"from this start the arm needs over {_LONGEST_STOP:g} s to stop; raise its limits"
            )
    for ramp in ramps(task.q[0], velocity, acceleration, limits):
        task.ramp = ramp
        if ramp_alone(task) and (trajectory := timed()):
            return trajectory
    if task.contact is not None:
        raise collision_error("no motion is proved free", *task.contact, "replace the motion earlier")
    raise InputError("from this start the arm cannot stop within its limits; replace the motion earlier")


def _timed(task: TimingTask, tolerance: float | None, periods: float) -> Trajectory | None:
    velocity = np.zeros(task.q.shape[1]) if task.ramp is None else task.ramp.velocities[-1]
    least_period = 0.0
    for _ in range(_LONGER_PERIODS):
        choices = smoothings(task.limits, task.q, periods, least_period, velocity)
        try:
            trajectory = best_trajectory(task, choices, tolerance)
        except TooManyPointsError as error:
            least_period = max(1.25 * error.duration / task.max_points, 1.5 * choices[0].period)
            continue
        if trajectory or not least_period or task.contact:
            return trajectory
        break  # each corner takes a few periods, however long those are
    raise InputError(f"the trajectory needs more than {task.max_points} points; split the path")


def _sane(value: ArrayLike, count: int, name: str, batch: bool = False) -> Array:
    array = as_array(value, (count,), name, batch=batch)
    if np.abs(array).max(initial=0.0) > LARGEST:
        raise InputError(f"{name} holds a value beyond 1e9; pass it in rad or m")
    return array


def _share(scale: float, name: str) -> float:
    scale = as_positive(scale, f"{name}_scale")
    if scale > 1:
        raise InputError(f"{name}_scale must be at most 1, but is {scale:g}")
    return scale


def _known(stated: Array, default: float, name: str) -> Array:
    default = as_positive(default, f"default_{name}", infinite=name == "jerk")
    return np.where(np.isfinite(stated), stated, default)


def _tool_speed(chain: Chain | JointSet, max_speed: float, link: str | None) -> float:
    max_speed = as_positive(max_speed, "max_speed", infinite=True)
    if link is not None:
        check_known(link, chain.robot.links, "link")
    if math.isfinite(max_speed) and not isinstance(chain, Chain):
        raise InputError("a JointSet has no tool; pass a Chain, or leave out max_speed")
    return max_speed


def _efforts(chain: Chain | JointSet) -> Array:
    if np.isinf(chain.max_effort).all():
        raise InputError(
            "no joint has an effort limit; add them to the description, or leave out effort_scale"
        )
    return chain.max_effort


def _snapshot(loading: dict[str, Any], scene: HoldsObjects | None) -> dict[str, Any]:
    """Return the keywords for dynamics as they are now, since the trajectory keeps them for its report."""
    kept = {name: value for name, value in loading.items() if value is not None}
    for name, value in kept.items():
        if isinstance(value, Mapping):
            kept[name] = dict(value)
        elif isinstance(value, np.ndarray):
            kept[name] = value.copy()
        elif isinstance(value, Iterable) and not isinstance(value, str):
            kept[name] = tuple(value)
    if scene is not None:
        kept["scene"] = SimpleNamespace(bodies=dict(enumerate(carried_objects(scene))))
    return kept


def _check_checker(checker: PathChecker | None, chain: Chain | JointSet) -> None:
    if checker is None:
        return
    if not hasattr(checker, "first_contact_along"):
        raise InputError(f"checker must be a Checker, as scene.checker() gives, but is {checker!r:.80}")
    if tuple(getattr(checker, "joint_names", chain.joint_names)) != chain.joint_names:
        raise InputError(
            "the checker is for other joints, or another order of them; use scene.checker(chain)"
        )
