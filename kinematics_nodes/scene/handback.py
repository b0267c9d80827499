"""A follower gives its copy of the scene to a keeper that has restarted, so that no obstacle is forgotten."""

from __future__ import annotations

import time
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from moveit_msgs.msg import PlanningScene
from moveit_msgs.srv import ApplyPlanningScene
from rclpy.node import Node
from std_msgs.msg import Empty

from kinematics_nodes.base import ArmNode
from kinematics_nodes.scene.contents import Contents
from kinematics_nodes.scene.export import EVERYTHING, scene_to_msg
from kinematics_nodes.scene.topics import REMEMBERED

Value = TypeVar("Value")

RESTORED = "(restored)"  # the name of such a diff
_PATIENCE = 1.0  # s before sending again, doubled each time: DDS may drop a first reply
_LONGEST_PATIENCE = 16.0
_SENDING = "the planning scene's server has restarted; waiting until it has taken the scene back"
_REFUSED = (
    "the planning scene's new server refuses the old scene, and its log says why; "
    "restart this node to go on without that scene"
)


class Handback:
    """The follower's side. From a new keeper's arrival until `finish`, its scenes must be passed over.

    Attributes:
        under_way: Whether that is so now.
        obstacle: Empty, or why the arm must wait.
    """

    def __init__(self, helper: Node, node: ArmNode, topic: str, get_service: str) -> None:
        self._helper, self._node, self._topic = helper, node, topic
        service = f"{get_service.rpartition('/')[0]}/apply_planning_scene"
        self._client = helper.create_client(ApplyPlanningScene, service)
        self._keepers: set[bytes] = set()
        self._marker: Any = None
        self._request: Any = None
        self._deadline, self._patience = 0.0, _PATIENCE
        self._delivered, self.under_way, self.obstacle = True, False, ""

    def hold(self, contents: Contents) -> None:
        """Let any later keeper see, before it answers a request, that there is a scene to wait for."""
        if contents.has_obstacles and self._marker is None:
            self._marker = self._helper.create_publisher(Empty, self._topic + REMEMBERED, 1)

    def meet(self, publishers: set[bytes]) -> bool:
        """Take note of the scene's publishers, and return whether a handback begins."""
        begins = bool(self._keepers and publishers - self._keepers) and self._marker is not None
        self._keepers |= publishers
        if begins:
            self._delivered, self.under_way, self.obstacle = False, True, _SENDING
            self._forget_request()
            self._deadline, self._patience = 0.0, _PATIENCE
        return begins

    def deliver(self, contents: Contents) -> bool:
        """Carry the handback on, and return whether the keeper has all that is held here."""
        if self._request is not None and self._request.done():
            self._delivered, self._request = self._request.result().success, None
            self.obstacle = _SENDING if self._delivered else _REFUSED
        if not self._delivered and time.monotonic() > self._deadline and self._client.service_is_ready():
            self._forget_request()
            message = as_restoring_diff(contents, self._node)
            self._request = self._client.call_async(ApplyPlanningScene.Request(scene=message))
            self._deadline = time.monotonic() + self._patience
            self._patience = min(2 * self._patience, _LONGEST_PATIENCE)
        return self._delivered

    def finish(self) -> None:
        self.under_way, self.obstacle = False, ""

    def _forget_request(self) -> None:
        if self._request is not None:
            self._client.remove_pending_request(self._request)
            self._request = None


def as_restoring_diff(contents: Contents, node: ArmNode) -> PlanningScene:
    """Return all of a scene as a diff, which move_group can apply too."""
    message = scene_to_msg(contents, node.robot, node.robot.root, EVERYTHING)
    message.name, message.is_diff, message.robot_state.is_diff = RESTORED, True, True
    message.link_padding = [each for each in message.link_padding if each.link_name in contents.padding]
    message.link_scale = [each for each in message.link_scale if each.link_name in contents.scale]
    return message


def restored(now: Contents, old: Contents, at_start: Contents, edited: Collection[str]) -> Contents:
    """The keeper's side: add an `old` scene, but leave what clients have said since the start.

    `edited` names the objects that they have added, changed or removed.
    """

    def unedited(entries: Mapping[str, Value]) -> dict[str, Value]:
        return {name: entry for name, entry in entries.items() if name not in edited}

    world, attached = unedited(old.world), unedited(old.attached)
    return replace(
        now,
        world={**{name: each for name, each in now.world.items() if name not in attached}, **world},
        attached={**{name: each for name, each in now.attached.items() if name not in world}, **attached},
        octomap=(old.octomap or now.octomap) if now.octomap is at_start.octomap else now.octomap,
        matrix=old.matrix if now.matrix == at_start.matrix else now.matrix,
        padding=_larger(old.padding, now.padding),
        scale=_larger(old.scale, now.scale),
        colors={**old.colors, **now.colors},
        frames={**old.frames, **now.frames},
    )


def _larger(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
    return {link: max(first.get(link, 0.0), second.get(link, 0.0)) for link in {*first, *second}}
