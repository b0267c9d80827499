"""Where the simulated arm starts, and where the viewer's Home button takes it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

import kinematics_core as kc
from kinematics_core.differential.posture import ready_posture, seeded_postures
from kinematics_core.validation import Array
from kinematics_nodes.base.robots import parse_packages

# Links keep this far apart (m), so that a jog does not start slowed by a near collision. Some wrists never
# leave that much room, and keep a share of the most that they do.
_CLEARANCE, _SHARE_OF_WIDEST = 0.03, 0.8
_SURVEYED = 16


def load_cell(robot: kc.Robot, settings: Mapping[str, Any]) -> kc.Cell | None:
    """Return the cell that the parameter `cell` names, if it names one."""
    if not settings.get("cell"):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kc.ModelWarning)  # ik_server logs these
        return kc.read_cell(settings["cell"], robot, parse_packages(settings.get("packages") or []))


def start_positions(
    chain: kc.Chain, config: kc.MoveItConfig | None = None, cell: kc.Cell | None = None
) -> dict[str, float]:
    """Return the cell's posture `home`, or else the package's initial positions, or else `home_posture`."""
    stated = {
        **(config.initial_positions if config else {}),
        **(cell.postures.get("home", {}) if cell else {}),
    }
    positions = {
        name: float(np.clip(stated[name], joint.lower, joint.upper))
        for name, joint in chain.robot.joints.items()
        if name in stated and joint.moves and not joint.mimic
    }
    if positions.keys() >= set(chain.joint_names):
        return positions
    return {**dict(zip(chain.joint_names, home_posture(chain, cell).tolist(), strict=True)), **positions}


def home_posture(chain: kc.Chain, cell: kc.Cell | None = None) -> Array:
    """Return joint positions that are clear of the limits, of singularities and of collisions."""
    checker = cell_checker(chain, cell)
    if checker is None:
        return ready_posture(chain)
    clearance = min(
        _CLEARANCE,
        _SHARE_OF_WIDEST * max(checker.distance(q).distance for q in seeded_postures(chain, _SURVEYED)),
    )
    return ready_posture(chain, lambda q: not checker.contacts(q, max(clearance, 0.0)))


def cell_scene(robot: kc.Robot, cell: kc.Cell | None) -> kc.Scene | None:
    """Return the robot's scene with the cell in it, or None if the robot has no shapes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kc.ModelWarning)  # the nodes that check collisions log these
        try:
            scene = kc.Scene(robot, partial=True)
        except kc.ModelError:
            return None
        if cell is not None:
            cell.add_to(scene)
        return scene


def cell_checker(chain: kc.Chain, cell: kc.Cell | None) -> kc.Checker | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kc.ModelWarning)
        scene = cell_scene(chain.robot, cell)
        return None if scene is None else scene.checker(chain)
