"""A checker of the shared planning scene, for a node whose loop must never wait for one."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import kinematics_core as kc
from kinematics_core.collision.bodies import Body
from kinematics_nodes.base import ArmNode, JointStateTracker
from kinematics_nodes.scene.feed import SceneFeed
from kinematics_nodes.scene.snapshot import Snapshot, held_joints

# A joint off the chain, such as a finger, may move this far (rad or m) before the checker is built again.
_HELD_JOINT_SLACK = 1e-3


class SceneFollower:
    """Follows the scene that ik_server or move_group keeps. Make it in `on_robot`, and `close` it at the end.

    The constructor reads the robot's meshes. All later work is on another thread, which replaces the
    attributes and then calls `on_change`. Reading them is safe from any thread.

    Attributes:
        checker: For the chain, with the other joints where `joints` has them. None if `unchecked`.
        scene: The `kc.Scene` of that checker; copy it before changing it. None if `unchecked`.
        bodies: The objects by name, even if `unchecked`.
        problem: Empty, or what the scene holds that the checker lacks, such as a prism.
        unchecked: Empty, or why the robot has no shapes.
    """

    def __init__(
        self,
        node: ArmNode,
        chain: kc.Chain,
        joints: JointStateTracker,
        on_change: Callable[[], None] = lambda: None,
        required: bool = False,
    ) -> None:
        self._names, self._joints, self._on_change = tuple(chain.joint_names), joints, on_change
        self._held = {name: node.robot.joints[name].rest for name in held_joints(node.robot, self._names)}
        self._snapshot = Snapshot.empty(node.robot)
        self.unchecked, self.problem = self._snapshot.unchecked, ""
        self.bodies: Mapping[str, Body] = {}
        self.scene, self.checker = self._snapshot.scene, self._snapshot.checker(self._names, self._held)
        self._feed = SceneFeed(node, self._snapshot, joints.known_positions, self._refresh, required)
        self._feed.start()

    @property
    def waiting(self) -> bool:
        """Whether a scene is `required` or known to be served, and `checker` does not hold it yet."""
        return self._feed.waiting

    @property
    def why_waiting(self) -> str:
        """What is waited for, or nothing."""
        return self._feed.why_waiting

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence for each thing that the scene's keeper could not take in, or that is not checked."""
        return self._snapshot.notes

    @property
    def colors(self) -> Mapping[str, tuple[float, float, float, float]]:
        """The RGBA colours that clients gave to objects, by name."""
        return {name: (c.r, c.g, c.b, c.a) for name, c in self._snapshot.contents.colors.items()}

    def close(self) -> None:
        self._feed.close()

    def _refresh(self) -> None:
        snapshot, known = self._feed.snapshot, self._joints.known_positions()
        held = {name: known.get(name, last) for name, last in self._held.items()}
        moved = any(abs(held[name] - last) > _HELD_JOINT_SLACK for name, last in self._held.items())
        if snapshot is self._snapshot and (not moved or self.unchecked):
            return
        self._snapshot, self._held = snapshot, held
        try:
            self.checker, self.scene = snapshot.checker(self._names, held), snapshot.scene
            self.bodies, self.problem = snapshot.bodies, snapshot.problem
        except kc.KinematicsError as error:
            self.problem = f"the planning scene can't be checked: {error}"
        self._on_change()
