"""Add, drag and remove boxes. They go to the node that keeps the planning scene, and are drawn from there."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable
from functools import partial
from itertools import count, product
from typing import Any

import numpy as np
from moveit_msgs.msg import CollisionObject
from shape_msgs.msg import SolidPrimitive

from kinematics_core import spatial
from kinematics_core.differential.task import arm_length
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode
from kinematics_nodes.base.conversions import pose_to_msg
from kinematics_nodes.scene import SceneFollower
from kinematics_nodes.viewer import markup
from kinematics_nodes.viewer.peers import Arm
from kinematics_nodes.viewer.scene import place, pose_of
from kinematics_nodes.viewer.server import LocalServer

_OURS = re.compile(r"box_\d+")  # other objects may be a real cell's, which a stray click must not move
_SIDE, _ROOM = 0.12, 0.1  # of a new box, and between it and the arm, in arm lengths
_SMALLEST, _LARGEST = 0.001, 100.0  # m
_ECHO_TIME = 3.0  # s, for the scene to show an edit


class Boxes:
    """One box at a time has the handle."""

    def __init__(
        self, node: ArmNode, server: LocalServer, arm: Arm, scene: SceneFollower, screen: Callable[[], Array]
    ) -> None:
        self._screen = screen
        self._node, self._arm, self._scene, self._length = node, arm, scene, arm_length(node.chain)
        self._publisher = node.create_publisher(CollisionObject, "collision_object", 10)
        self._chosen, self._sent, self._unanswered = "", -math.inf, False
        gui, deferred, side = server.gui, server.deferred, round(_SIDE * self._length, 2) or _SMALLEST
        with gui.add_folder("Obstacles"):
            gui.add_html(markup.PAIR)
            gui.add_button("Add a box", color=markup.BUTTON).on_click(deferred(lambda _: self._add()))
            self._remove = gui.add_button("Remove the box", color=markup.BUTTON, disabled=True)
            self._size: Any = gui.add_vector3("Size (m)", (side,) * 3, min=(_SMALLEST,) * 3, step=0.001)
            self._position: Any = gui.add_vector3("Centre (m)", (0.0, 0.0, 0.0), step=0.001)
            self._angles: Any = gui.add_vector3(
                "Turn (°)", (0.0, 0.0, 0.0), step=0.1, hint="Roll, pitch and yaw"
            )
            self._note = gui.add_html("")
        self._handle = server.scene.add_transform_controls(
            "/box_handle", scale=0.1 * self._length, depth_test=False, visible=False
        )
        self._remove.on_click(deferred(lambda _: self._delete()))
        self._handle.on_update(deferred(lambda _: self._on_moved()))
        for field in (self._position, self._angles):
            server.on_edit(field, partial(self._on_typed, field))
        self._size.on_update(deferred(self._on_resized))

    def choose(self, name: str) -> None:
        """Give the handle to this object, if it is one of the page's boxes."""
        if name in self._boxes():
            body = self._scene.bodies[name]
            shape, T_body_shape = body.shapes[0]
            self._chosen, self._size.value = name, shape.arguments[0]
            place(self._handle, body.pose @ T_body_shape)
            self._show_pose()

    def update(self) -> None:
        boxes = self._boxes()
        if self._chosen in boxes:
            self._sent, self._unanswered = -math.inf, False
        elif time.monotonic() - self._sent > _ECHO_TIME:
            self._unanswered |= math.isfinite(self._sent)
            self._chosen, self._sent = "", -math.inf
            self.choose(boxes[-1] if boxes else "")
        self._handle.visible, self._remove.disabled = self._chosen in boxes, self._chosen not in boxes
        for field in (self._position, self._angles):
            field.disabled = not self._chosen
        if self._unanswered:
            text = f"Nothing took the box from {self._publisher.topic_name}; is ik_server running?"
            self._note.content = markup.note(text)
        else:
            self._note.content = ""

    def _boxes(self) -> list[str]:
        return [
            name
            for name, body in self._scene.bodies.items()
            if _OURS.fullmatch(name) and not body.link and [shape.kind for shape, _ in body.shapes] == ["box"]
        ]

    def _add(self) -> None:
        taken = {*self._scene.bodies, *self._node.robot.links, self._chosen}
        self._chosen = next(name for number in count(1) if (name := f"box_{number}") not in taken)
        self._sent = time.monotonic()
        place(self._handle, spatial.pose(self._free_place()))
        self._on_moved()

    def _on_moved(self) -> None:
        self._show_pose()
        self._send()

    def _show_pose(self) -> None:
        T = pose_of(self._handle)
        self._position.value = tuple((T[:3, 3].round(3) + 0.0).tolist())
        self._angles.value = tuple((np.degrees(spatial.rpy_from_rotation(T[:3, :3])).round(1) + 0.0).tolist())

    def _on_typed(self, field: Any, value: Any) -> None:
        T = pose_of(self._handle)
        if field is self._position:
            T[:3, 3] = np.clip(value, -_LARGEST, _LARGEST)
        else:
            T[:3, :3] = spatial.rotation_from_rpy(np.radians(value))
        place(self._handle, T)
        self._send()

    def _free_place(self) -> Array:
        """Return the place nearest the tool where a new box is clear of the arm, and hides none of it."""
        chain = self._node.chain
        links = [chain.base, *(joint.child for joint in chain.joints), chain.tip]
        poses = chain.robot.link_poses(self._arm.last_seen, links, missing="rest")
        origins = np.array([poses[link][:3, 3] for link in links])
        arm = np.concatenate(np.linspace(origins[:-1], origins[1:], 6))
        taken = np.array([*arm, *(self._scene.bodies[name].pose[:3, 3] for name in self._boxes())])
        screen = self._screen() @ poses[chain.base][:3, :3].T
        size = self._sizes()
        room = float(np.linalg.norm(size)) / 2 + _ROOM * self._length
        places = origins[-1] + room * np.array(list(product(np.linspace(-3.0, 3.0, 13), repeat=3)))
        places = places[places[:, 2] >= min(origins[-1, 2], origins[0, 2] + size[2] / 2)]  # not underground
        gaps = np.linalg.norm((places[:, None] - taken) @ screen.T, axis=2).min(axis=1)
        return np.asarray(
            places[np.lexsort((np.linalg.norm(places - origins[-1], axis=1), -np.minimum(gaps, room)))[0]]
        )

    def _sizes(self) -> Array:
        return np.clip(np.nan_to_num(self._size.value), _SMALLEST, _LARGEST)

    def _on_resized(self, event: Any) -> None:
        if event.client is not None:  # or `choose` set it
            self._send()

    def _send(self) -> None:
        if self._chosen:
            size = self._sizes().tolist()
            message = self._message(CollisionObject.ADD)
            message.pose = pose_to_msg(pose_of(self._handle))
            message.primitives = [SolidPrimitive(type=SolidPrimitive.BOX, dimensions=size)]
            message.primitive_poses = [pose_to_msg(np.eye(4))]
            self._publisher.publish(message)

    def _delete(self) -> None:
        if self._chosen:
            self._publisher.publish(self._message(CollisionObject.REMOVE))

    def _message(self, operation: bytes) -> CollisionObject:
        message = CollisionObject(id=self._chosen, operation=operation)
        message.header.frame_id = self._node.robot.root
        return message
