"""Servo gains and drive properties that suit an arm, since a URDF states none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kinematics_core import KinematicsError
from kinematics_core.model.elements import Joint
from kinematics_core.validation import Array

# A servo gives its full effort at this error (rad, m), so a geared arm sags by a millimetre or two.
_FULL_EFFORT_ANGLE, _FULL_EFFORT_TRAVEL = 0.005, 0.001
# With no effort limit, a drive is taken to be this many times as strong as the arm's weight requires,
_RESERVE = 3.0
# and a wrist's, which bears next to nothing, to have this share of the strongest one's strength.
_LEAST_SHARE = 0.05
# Natural frequencies (rad/s). The slowest keeps a heavy arm's lag under 30 ms. The rotors' inertia keeps
# a light link below the fastest, which a time step of 1 ms resolves.
_SLOWEST, _FASTEST = 50.0, 200.0
_DAMPING_RATIO = 0.7
# Viscous friction halts a coasting joint at this rate (1/s). At rest it adds no effort.
_FRICTION_RATE = 2.0


@dataclass(frozen=True, eq=False)
class Servos:
    """One value for each joint: effort = stiffness (setpoint - q) - damping q', within `max_effort`."""

    stiffness: Array
    damping: Array
    max_effort: Array
    strength: Array  # `max_effort`, or a guess where that is infinite
    rotor_inertia: Array
    friction: Array


def size_servos(
    joints: Sequence[Joint],
    inertia: Array,
    weight: Array,
    stiffness: list[float],
    damping: list[float],
    arm: int,
) -> Servos:
    """Return servos for joints whose largest inertias and gravity loads are given.

    `stiffness` and `damping` hold one value, one for each of the first `arm` joints, or none to have them
    chosen. Those of any further joints, such as fingers, are always chosen.
    """
    limits = np.array([joint.max_effort for joint in joints])
    needed = _RESERVE * np.maximum(weight, _LEAST_SHARE * weight.max())
    errors = np.where(
        [joint.kind == "prismatic" for joint in joints], _FULL_EFFORT_TRAVEL, _FULL_EFFORT_ANGLE
    )
    needed = np.maximum(needed, _SLOWEST**2 * inertia * errors)
    strength = np.where(np.isfinite(limits), limits, needed)
    kp = _given("stiffness", stiffness, np.maximum(strength / errors, _SLOWEST**2 * inertia), arm)
    rotors = kp / _FASTEST**2
    # Every joint trails its setpoint by the same time, that of the slowest, so straight lines stay straight.
    trail = 2 * _DAMPING_RATIO * np.sqrt((inertia + rotors) / kp).max()
    kv = _given("damping", damping, kp * trail, arm)
    return Servos(kp, kv, limits, strength, rotors, _FRICTION_RATE * (inertia + rotors))


def _given(name: str, values: list[float], default: Array, count: int) -> Array:
    if len(values) not in (0, 1, count):
        raise KinematicsError(f"parameter {name!r} has {len(values)} values; give 1 or {count}")
    return np.concatenate([np.full(count, values), default[count:]]) if values else default
