"""Pinocchio. It has no batch call for these jobs, so a batch is a loop."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pinocchio

from benchmarks.reference import TIP, Arm, Array, Unavailable
from benchmarks.worker import Way


def load(arm: Arm) -> tuple[Any, Any, int]:
    model = pinocchio.buildModelFromUrdf(str(arm.path), mimic=arm.has_mimic)
    return model, model.createData(), model.getFrameId(TIP)


def fk(arm: Arm) -> Iterator[Way]:
    model, data, tip = load(arm)
    joints, place = pinocchio.forwardKinematics, pinocchio.updateFramePlacement
    frames, placement = pinocchio.framesForwardKinematics, data.oMf[tip]  # a view, which stays current

    def one_frame(q: Array) -> Any:
        joints(model, data, q)
        return place(model, data, tip).homogeneous

    def all_frames(q: Array) -> Any:
        frames(model, data, q)
        return placement.homogeneous

    yield Way(one_frame, label="updateFramePlacement")
    yield Way(all_frames, label="framesForwardKinematics")


def jacobian(arm: Arm) -> Iterator[Way]:
    model, data, tip = load(arm)
    axes = pinocchio.LOCAL_WORLD_ALIGNED
    yield Way(pinocchio.computeFrameJacobian, lambda q: (model, data, q, tip, axes), _as_columns)


def _as_columns(J: Any) -> Array:
    return np.reshape(J, (6, -1))


def fk_batch(arm: Arm) -> Iterator[Way]:
    model, data, tip = load(arm)
    frames, placement = pinocchio.framesForwardKinematics, data.oMf[tip]

    def loop(rows: Array) -> Array:
        out = np.empty((len(rows), 4, 4))
        for i, q in enumerate(rows):
            frames(model, data, q)
            out[i] = placement.homogeneous
        return out

    yield Way(loop, label="in a loop")


def jacobian_batch(arm: Arm) -> Iterator[Way]:
    model, data, tip = load(arm)
    call, axes = pinocchio.computeFrameJacobian, pinocchio.LOCAL_WORLD_ALIGNED

    def loop(rows: Array) -> Array:
        out = np.empty((len(rows), 6, arm.dof) if arm.dof > 1 else (len(rows), 6))
        for i, q in enumerate(rows):
            out[i] = call(model, data, q, tip, axes)
        return out

    yield Way(loop, answer=lambda out: out.reshape(-1, 6, arm.dof), label="in a loop")


def gravity(arm: Arm) -> Iterator[Way]:
    model, data, _ = load(arm)
    if not any(step.mass for step in arm.steps):
        raise Unavailable("the URDF has no inertials")
    yield Way(pinocchio.computeGeneralizedGravity, lambda q: (model, data, q))
