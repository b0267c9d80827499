"""Fit an arm's geometry, its tool's centre point or a camera's pose to measurements."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from kinematics_core.calibration.error_model import ErrorModel
from kinematics_core.calibration.first_guess import guess_frames
from kinematics_core.calibration.least_squares import Regression
from kinematics_core.calibration.result import Calibration
from kinematics_core.errors import InputError, ModelWarning
from kinematics_core.formats.urdf_origins import with_origins
from kinematics_core.model.chain import Chain
from kinematics_core.spatial.transforms import inverse, pose
from kinematics_core.validation import (
    LARGEST,
    Array,
    as_array,
    as_floats,
    as_pose,
    check_choice,
    refuse_too_many,
)

UNKNOWN = "unknown"
FITS = ("geometry", "zeros", "none")
MAX_POINTS = 20_000
_FEWEST_POINTS = 3
_OUTLIER_ROUNDS = 5
_WRONG_UNIT = 8.0  # times the spread of the arm's own points; centimetres and inches are further off
_NO_FIT = 0.03  # of the arm's size: no arm that is described rightly is this far off, once it is fitted
_LARGE_CHANGE = 0.05  # of the arm's size, or rad
_LEAST_LEVER = 0.02  # of the longest column of a frame's parameters: under it, postures are too alike
_DOUBTFUL_SHARE = 0.2  # of the points: more outliers than this suggest a wrong model


def calibrate(
    chain: Chain,
    q: ArrayLike,
    measured: ArrayLike,
    *,
    joints: str = "geometry",
    instrument: ArrayLike | str | None = None,
    tool: ArrayLike | str | None = None,
) -> Calibration:
    """Return the arm whose joint origins best explain the measurements.

    Args:
        q: (N, n): the postures, as the encoders gave them.
        measured: The tip's (N, 3) positions or (N, 4, 4) poses at those postures.
        joints: What is fitted of them: their whole "geometry", only their "zeros", or "none".
        instrument: The 4x4 pose in the base of the frame that `measured` is in, or "unknown" to fit it. By
            default it is the base.
        tool: What was measured, as a point or a pose in the tip's frame, or "unknown" to fit it. By default
            it is the tip.

    Warns:
        ModelWarning: Of each of the result's `notes`.
    """
    check_choice(joints, FITS, "joints")
    q, measured = _as_measurements(chain, q, measured)
    T_base_instrument, T_tip_tool = _as_frame(instrument, "instrument"), _as_frame(tool, "tool")
    X = None if T_base_instrument is None else inverse(T_base_instrument)
    _check_unit(chain, q, measured, np.eye(4) if T_tip_tool is None else T_tip_tool)
    width = 3 if measured.ndim == 2 else 6
    frames = [*range(6 * (X is None)), *range(-6, -6 + width * (T_tip_tool is None))]
    return _fit(chain, q, measured, guess_frames(chain.fk(q), measured, X, T_tip_tool), frames, joints)


def calibrate_tool(chain: Chain, q: ArrayLike) -> Calibration:
    """Find a tool's centre point from four or more postures `q` in which it touches one spot.

    The point is the translation of the result's `tool`, and the spot is that of its `instrument`.
    """
    q = as_array(q, (chain.dof,), "q", batch=True).reshape(-1, chain.dof)
    q, spot = _as_measurements(chain, q, np.zeros((len(q), 3)))
    start = pose(-chain.fk(q)[:, :3, 3].mean(axis=0)), np.eye(4)
    return _fit(chain, q, spot, start, [0, 1, 2, -6, -5, -4], "none")


def calibrate_camera(
    chain: Chain, q: ArrayLike, seen: ArrayLike, *, on_hand: bool, joints: str = "none"
) -> Calibration:
    """Find a camera's pose from the poses, (N, 4, 4), at which it has `seen` a target in its own frame.

    A camera `on_hand` looks at a fixed target, and its pose in the tip's frame is the result's `tool`.
    Otherwise the arm holds the target, and the camera's pose in the base is the result's `instrument`.
    """
    poses = as_pose(seen, "seen", batch=True)
    measured = inverse(poses) if on_hand else poses
    return calibrate(chain, q, measured, joints=joints, instrument=UNKNOWN, tool=UNKNOWN)


def joint_parameters(model: ErrorModel, joints: str) -> tuple[list[int], list[int]]:
    """Return the joints' zeros, and the rest of what may be fitted of the chain.

    A fixed joint's error is one of the moving joint after it, so only one that ends the chain is changed.
    """
    places = [i for i, mount in enumerate(model.mounts) if mount.joint is not None]
    places = [i for i in places if i == places[-1] or getattr(model.mounts[i].joint, "moves", False)]
    every = model.parameters_of(places)
    zeros = [index for index in every if model.labels[index].endswith(".zero")]
    others = [index for index in every if index not in zeros]
    return zeros * (joints != "none"), others * (joints == "geometry")


def size_of(tips: Array) -> float:
    """Return the length by which turns are compared with shifts: how far from its base the tip works."""
    return max(float(np.median(np.linalg.norm(tips[:, :3, 3], axis=1))), 0.05)


def _fit(
    chain: Chain, q: Array, measured: Array, start: tuple[Array, Array], frames: list[int], joints: str
) -> Calibration:
    model, size = ErrorModel(chain, q, *start), size_of(chain.fk(q))
    frames = [index % len(model.labels) for index in frames]
    zeros, others = joint_parameters(model, joints)
    fit = Regression(model, measured, size)
    _check_frames(fit, frames)
    fit.solve(frames, robust=True)
    before = fit.residuals

    # With under two coordinates for each parameter, a fit would follow the noise and hide that it does.
    def choose() -> list[int]:
        tolerance = max(2 * fit.typical_change(before, zeros + others), 1e-9)
        most = max(len(frames), fit.width * int(np.count_nonzero(fit.weights)) // 2)
        return fit.choose([frames, zeros, others], [np.inf, tolerance, tolerance], most)

    roomy = max(len(frames), fit.width * len(q) // 2)
    free = fit.choose([frames, zeros, others], [np.inf] * 3, np.iinfo(int).max)
    crowded = len(free) > roomy
    fit.solve(free[:roomy], robust=True)
    fit.weights = np.where(fit.weights > 0.1, 1.0, 0.0)
    for _ in range(_OUTLIER_ROUNDS):
        fit.keep_only(free := choose())
        settled = fit.solve(free)
        believed = np.where(fit.find_outliers(free), 0.0, 1.0)
        if believed.sum() < len(q) / 2 or ((believed == fit.weights).all() and set(free) == set(choose())):
            break
        fit.weights = believed
    else:
        settled = fit.solve(free)
    after = fit.left_out(free)[0]
    _check_fit(fit, size, settled, frames)

    notes = _doubts(fit, [i for i in free if i not in frames], size)
    if crowded:
        notes.append(f"{len(q)} points can't tell the whole geometry; measure more, as 30 to 100 are usual")
    for note in notes:
        warnings.warn(note, ModelWarning, stacklevel=3)
    return _result(chain, fit, free, frames, zeros + others, (before, after), notes)


def _result(
    chain: Chain,
    fit: Regression,
    free: list[int],
    frames: list[int],
    allowed: list[int],
    residuals: tuple[Array, Array],
    notes: Sequence[str],
) -> Calibration:
    model, rows = fit.model, fit.changes.reshape(-1, 6)
    origins = [mount.changed(change) for mount, change in zip(model.mounts, rows, strict=True)]
    moved = [
        replace(mount.joint, origin=origin)
        for mount, origin, change in zip(model.mounts, origins, rows, strict=True)
        if mount.joint is not None and change.any()
    ]
    robot = chain.robot
    if moved:
        robot = robot.edited(
            joints=moved, urdf=with_origins(robot.source_text, {j.name: j.origin for j in moved})
        )
    errors = dict(zip(free, fit.deviations(free).tolist(), strict=True))
    before, after = (np.linalg.norm(each.reshape(len(each), -1, 3), axis=2).T for each in residuals)
    return Calibration(
        Chain(robot, chain.base, chain.tip, chain.tip_reason),
        inverse(origins[0]),
        origins[-1],
        {model.labels[i]: (float(fit.changes[i]), errors[i]) for i in sorted(free) if i not in frames},
        tuple(model.labels[i] for i in sorted(allowed) if i not in free),
        tuple(np.flatnonzero(fit.weights == 0).tolist()),
        before[0],
        after[0],
        before[1] if len(before) > 1 else None,
        after[1] if len(after) > 1 else None,
        tuple(notes),
    )


def _as_measurements(chain: Chain, q: ArrayLike, measured: ArrayLike) -> tuple[Array, Array]:
    if not isinstance(chain, Chain):
        raise InputError(f"calibration takes a Chain, not {type(chain).__name__}; pass robot.chain()")
    refuse_too_many(q, MAX_POINTS, "postures")
    q = as_array(q, (chain.dof,), "q", batch=True).reshape(-1, chain.dof)
    values = as_floats(measured, "measured")
    if values.shape not in ((len(q), 3), (len(q), 4, 4)):
        raise InputError(
            f"measured must have shape ({len(q)}, 3) or ({len(q)}, 4, 4), a row for each posture, "
            f"but has shape {values.shape}"
        )
    if len(q) < _FEWEST_POINTS:
        raise InputError(
            f"there are {len(q)} postures, which can't be checked against each other; measure more"
        )
    sound = (np.abs(values.reshape(len(q), -1)) <= LARGEST).all(axis=1)
    if not sound.all():
        raise InputError(f"row {np.argmin(sound)} of measured is not a finite place; leave that row out")
    return q, values if values.ndim == 2 else as_pose(values, "measured", batch=True)


def _as_frame(value: ArrayLike | str | None, name: str) -> Array | None:
    """None stands for a frame that is to be fitted."""
    if isinstance(value, str):
        check_choice(value, [UNKNOWN], f"{name}, if it is not a pose,")
        return None
    given = np.eye(4) if value is None else as_floats(value, name)
    return pose(given) if given.shape == (3,) else as_pose(given, name)


def _check_unit(chain: Chain, q: Array, measured: Array, T_tip_tool: Array) -> None:
    points = (chain.fk(q) @ T_tip_tool)[:, :3, 3], measured if measured.ndim == 2 else measured[:, :3, 3]
    own, theirs = (np.median(np.linalg.norm(x - np.median(x, axis=0), axis=1)) for x in points)
    if theirs > _WRONG_UNIT * max(own, 0.05):
        raise InputError(
            f"the measured points lie {theirs:.3g} m apart, and the arm's own {own:.3g} m; "
            "are they in millimetres? Pass metres"
        )


def _check_frames(fit: Regression, frames: list[int]) -> None:
    longest = np.linalg.norm(fit.system(frames)[0], axis=0).max(initial=0.0)
    told = fit.choose([frames], [1 / (_LEAST_LEVER * longest)], len(frames)) if frames else []
    if untold := [fit.model.labels[index] for index in frames if index not in told]:
        raise InputError(
            f"the postures are too alike to tell {', '.join(untold)}; "
            "spread them out, and turn the tool about at least two axes, by 30 degrees or more"
        )


def _check_fit(fit: Regression, size: float, settled: bool, frames: list[int]) -> None:
    lengths = np.linalg.norm(fit.residuals.reshape(len(fit.residuals), -1, 3), axis=2)
    typical = np.median(lengths, axis=0)
    if not settled or not (typical / [size, 3.0][: len(typical)] <= _NO_FIT).all():
        frame = (
            "" if 0 in frames else ', and pass instrument="unknown" unless the points are in the base frame'
        )
        raise InputError(
            f"no such arm fits these measurements, which stay {1e3 * typical[0]:.3g} mm off; check that the "
            f"joints are in the chain's order, in radians and with the right signs{frame}"
        )


def _doubts(fit: Regression, fitted: list[int], size: float) -> list[str]:
    notes = []
    if large := [i for i in fitted if abs(fit.changes[i] / fit.units[i]) > _LARGE_CHANGE * size]:
        notes.append(
            f"{', '.join(fit.model.labels[i] for i in large[:4])} changed by more than an arm is built off; "
            'if the instrument or the tool is elsewhere, pass its pose, or "unknown"'
        )
    if (outliers := int(np.sum(fit.weights == 0))) > _DOUBTFUL_SHARE * len(fit.weights):
        notes.append(f"{outliers} of {len(fit.weights)} points contradict the rest; did the instrument move?")
    return notes
