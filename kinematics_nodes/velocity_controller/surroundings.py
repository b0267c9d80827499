"""The planning scene's checker, made ready off the control loop and handed over between cycles."""

from __future__ import annotations

import kinematics_core as kc
from kinematics_nodes.base import ArmNode, JointStateTracker
from kinematics_nodes.scene import SceneFollower


class Surroundings:
    def __init__(self, node: ArmNode, controller: kc.VelocityController, joints: JointStateTracker) -> None:
        self._node, self._controller = node, controller
        self._follower: SceneFollower | None = None
        self._ready: kc.Checker | None = None
        self._in_use: kc.Checker | None = None
        if node.settings["avoid_collisions"]:
            required = node.settings["wait_for_scene"]
            self._follower = SceneFollower(node, node.chain, joints, self._prepare, required)
            self._prepare()
            if self._follower.unchecked:
                node.warn(f"collisions are not checked: {self._follower.unchecked}")

    @property
    def warning(self) -> str:
        """A sentence if there are obstacles that the arm cannot be kept from."""
        if self._follower is None:
            return ""
        if self._follower.unchecked and self._follower.bodies:
            return "the planning scene is not avoided, as the robot has no collision shapes"
        return "; ".join(self._follower.notes)

    def update(self) -> str:
        """Give the controller the latest checker. Return why the arm must not move, or nothing."""
        if self._follower is None or self._follower.unchecked:
            return ""
        waiting, ready = self._follower.why_waiting, self._ready
        if ready is not self._in_use:
            self._controller.checker = self._in_use = ready
        return self._follower.problem or waiting

    def close(self) -> None:
        if self._follower is not None:
            self._follower.close()

    def _prepare(self) -> None:
        if self._follower is not None and (checker := self._follower.checker) is not None:
            checker.prepare(self._node.settings["collision_clearance"])
            self._ready = checker
