"""A planned move, drawn as the tool's way and as a few stick figures of the arm along it."""

from __future__ import annotations

import math
import time
from importlib.util import find_spec
from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory

import kinematics_core as kc
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.trajectories import trajectory_from_msg
from kinematics_nodes.viewer.peers import Arm
from kinematics_nodes.viewer.scene import BASE
from kinematics_nodes.viewer.server import LocalServer

_SAMPLES, _FIGURES = 121, 6
_WAY, _FIGURE = (255, 140, 0), (150, 95, 20)  # in linear light, as lines take them
_LINGERING = 5.0  # s for which another client's plan is shown, beyond its duration


class PlannedPath:
    """Shows the page's own plans, and those of other clients, which come on `display_planned_path`."""

    def __init__(self, node: ArmNode, server: LocalServer, arm: Arm) -> None:
        self._node, self._server, self._arm = node, server, arm
        self._lines: list[Any] = []
        self._until = -math.inf
        if find_spec("moveit_msgs"):
            from moveit_msgs.msg import DisplayTrajectory

            node.create_subscription(DisplayTrajectory, "display_planned_path", self._on_display, 1)

    def show(self, motion: JointTrajectory, lasting: bool) -> None:
        """Draw a trajectory. One that is `lasting` stays until `clear`, and no other client's replaces it."""
        chain = self._node.chain
        if len(motion.points) < 2 or set(chain.joint_names).isdisjoint(motion.joint_names):
            return
        curve = trajectory_from_msg(motion)
        times = curve.times
        moved = dict(
            zip(motion.joint_names, curve.at(np.linspace(times[0], times[-1], _SAMPLES))[0].T, strict=False)
        )
        still = {name: np.full(_SAMPLES, self._arm.last_seen.get(name, 0.0)) for name in chain.joint_names}
        q = np.column_stack([moved.get(name, still[name]) for name in chain.joint_names])
        way = chain.fk(q)[:, :3, 3]
        postures = q[:: (_SAMPLES - 1) // _FIGURES][1:]
        links = [
            joint.child if down else joint.parent for joint, down in chain.robot.path(chain.base, chain.tip)
        ]
        bones = np.array([chain.fk(postures, link)[:, :3, 3] for link in [chain.base, *links]])
        self.clear()
        self._lines = [
            self._server.scene.add_line_segments(
                f"{BASE}/{name}",
                np.stack([points[:-1], points[1:]], axis=-2).reshape(-1, 2, 3),
                colour,
                thickness=thickness,
                thickness_units="screen",
            )
            for name, points, colour, thickness in (("way", way, _WAY, 4.0), ("figures", bones, _FIGURE, 2.0))
        ]
        self._until = math.inf if lasting else time.monotonic() + times[-1] + _LINGERING

    def update(self) -> None:
        if time.monotonic() > self._until:
            self.clear()

    def clear(self) -> None:
        for line in self._lines:
            line.remove()
        self._lines, self._until = [], -math.inf

    def _on_display(self, message: Any) -> None:
        if message.trajectory and self._until < math.inf:
            try:
                self.show(message.trajectory[0].joint_trajectory, lasting=False)
            except kc.KinematicsError as error:  # raising it would stop the page's own move
                self._node.warn(f"a planned path is not drawn: {error}")
