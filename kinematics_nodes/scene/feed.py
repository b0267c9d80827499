"""A copy of the scene that ik_server or move_group publishes, kept up to date on a thread of its own."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import String

import kinematics_core as kc
from kinematics_core.spatial.transforms import inverse
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import LATCHED, ArmNode
from kinematics_nodes.base.conversions import transform_from_msg
from kinematics_nodes.scene.clouds import clouds_from_msg
from kinematics_nodes.scene.contents import OCTOMAP
from kinematics_nodes.scene.editor import AbsentError, Editor, describe
from kinematics_nodes.scene.snapshot import Snapshot
from kinematics_nodes.scene.topics import CLOUDS, KEEP_ALL, NOTES

_PERIOD = 0.05  # s between looks at the graph, and between calls of `on_tick`
_PATIENCE = (
    2.0  # s before asking again, doubled each time: DDS may drop a first reply, but a large one is slow
)
_MATCHING_TIME = 5.0  # s after a publisher is seen, in which its service is expected to be found too
_WAITING = "waiting for the planning scene, which ik_server or move_group must serve"
_BASE_MOVED = 1e-4  # in any entry of its pose
_WHOLE = ""  # in place of an id, for a message that failed as a whole


class SceneFeed:
    """Follows `monitored_planning_scene`, and calls `get_planning_scene` whenever its publisher is new.

    A hidden node does this, so that even decoding a large mesh stays off the caller's executor.
    `on_tick` runs on that thread, after each message and several times a second.

    Attributes:
        snapshot: The latest scene. It stands if its publisher goes away, and is handed to the next one.
        waiting: Whether the scene has a publisher whose whole scene has yet to arrive. If a scene is
            `required`, it is true from the start, since DDS can take seconds to discover a publisher.
        has_whole_scene: Whether one has ever arrived.
    """

    def __init__(
        self,
        node: ArmNode,
        snapshot: Snapshot,
        positions: Callable[[], Mapping[str, float]],
        on_tick: Callable[[], None] = lambda: None,
        required: bool = False,
    ) -> None:
        self._topic = node.resolve_topic_name("monitored_planning_scene")
        # The thread takes a while to look, and the arm must not move meanwhile.
        self.waiting, self._required = required or bool(node.count_publishers(self._topic)), required
        self.snapshot, self.has_whole_scene = snapshot, False
        self._node, self._positions, self._on_tick = node, positions, on_tick
        self._faults: dict[str, str] = {}
        self._publishers: set[bytes] = set()
        self._request: Any = None
        self._deadline, self._patience, self._expected_until = 0.0, _PATIENCE, 0.0
        self._stale = self._has_clouds = False
        self._since_request: list[Any] = []
        self._T_world_root: Array = np.eye(4)
        self._helper: Any = None
        self._client: Any = None
        self._handback: Any = None
        self._open = True
        self._thread = threading.Thread(target=self._run, name="scene", daemon=True)

    @property
    def why_waiting(self) -> str:
        """What is waited for, or nothing."""
        return ((self._handback and self._handback.obstacle) or _WAITING) if self.waiting else ""

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._open = False
        self._thread.join()

    def _run(self) -> None:
        node = self._node
        helper = self._helper = Node(
            f"_{node.get_name()}_scene",
            namespace=node.get_namespace(),
            context=node.context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        executor = SingleThreadedExecutor(context=node.context)
        executor.add_node(helper)
        client = self._client = self._connect(helper)
        next_look = 0.0
        while self._open and node.context.ok():
            try:
                executor.spin_once(timeout_sec=_PERIOD)
                if client is not None and (time.monotonic() > next_look or self._request is not None):
                    next_look = time.monotonic() + _PERIOD
                    self._keep_in_step(client)
                self._on_tick()
            except Exception as error:
                if node.context.ok():
                    node.warn(f"the planning scene could not be followed: {error!r:.300}")
        executor.shutdown()
        helper.destroy_node()

    def _connect(self, helper: Node) -> Any:
        try:
            from moveit_msgs.msg import PlanningScene
            from moveit_msgs.srv import GetPlanningScene

            from kinematics_nodes.scene.handback import Handback
        except ImportError:
            self._node.inform("moveit_msgs is not installed, so no planning scene is followed")
            self.waiting = False
            return None
        helper.create_subscription(PlanningScene, self._topic, self._on_scene, KEEP_ALL)
        helper.create_subscription(String, self._topic + NOTES, self._on_notes, LATCHED)
        helper.create_subscription(PointCloud2, self._topic + CLOUDS, self._on_clouds, LATCHED)
        service = self._node.resolve_service_name("get_planning_scene")
        self._handback = Handback(helper, self._node, self._topic, service)
        return helper.create_client(GetPlanningScene, service)

    def _look_for_keepers(self) -> bool:
        """Take note of any new publisher or service, and return whether there is a publisher."""
        found = self._helper.get_publishers_info_by_topic(self._topic)
        publishers = {bytes(each.endpoint_gid) for each in found}
        sources = publishers | {b"service"} if self._client.service_is_ready() else publishers
        if sources - self._publishers:
            self._stale = self.waiting = True
            self._expected_until = time.monotonic() + _MATCHING_TIME
        if self._handback.meet(publishers) and self._request is not None:
            self._client.remove_pending_request(self._request)
            self._request = None
        self._publishers = sources
        return bool(publishers)

    def _keep_in_step(self, client: Any) -> None:
        expected = self._look_for_keepers() and time.monotonic() < self._expected_until
        served, handback = client.service_is_ready(), self._handback
        self.waiting = self.waiting and (served or expected or self._required or handback.under_way)
        if not handback.deliver(self.snapshot.contents):
            return
        # The scene is not whole without the clouds, which come on a topic of their own.
        complete = self._has_clouds or not self._helper.count_publishers(self._topic + CLOUDS)
        if self._request is not None and self._request.done() and complete:
            reply, later, self._request = self._request.result().scene, self._since_request, None
            if handback.under_way:  # what was published meanwhile may be from before the handback
                handback.finish()
                self._stale, later = self._stale or bool(later), []
            if all(message.is_diff for message in later):  # else a newer whole scene has overtaken it
                self._take([reply, *later])
            self._on_tick()
            self._patience, self.waiting, self._required = _PATIENCE, False, False
        elif self._request is not None and time.monotonic() > self._deadline:
            client.remove_pending_request(self._request)
            self._request, self._stale, self._patience = None, True, 2 * self._patience
        if self._stale and served and self._request is None:
            self._request = client.call_async(client.srv_type.Request())
            self._stale, self._since_request = False, []
            self._deadline = time.monotonic() + self._patience

    def _on_scene(self, message: Any) -> None:
        if not message.is_diff:
            self._look_for_keepers()  # a new keeper's empty scene must not replace this one
        if self._request is not None:
            self._since_request.append(message)
        if not self._handback.under_way:
            self._take([message])

    def _on_notes(self, message: String) -> None:
        contents = replace(self.snapshot.contents, notes=tuple(message.data.splitlines()))
        self.snapshot = self.snapshot.holding(contents, self.snapshot.problem)

    def _on_clouds(self, message: PointCloud2) -> None:
        old = self.snapshot.contents
        contents = replace(old, clouds={**old.clouds, **clouds_from_msg(message)})
        self.snapshot, self._has_clouds = self.snapshot.holding(contents, self.snapshot.problem), True

    def _take(self, messages: list[Any]) -> None:
        contents = self.snapshot.contents
        for message in messages:
            if not message.is_diff:
                self._faults, contents = {}, replace(contents, padding={}, scale={}, attached={})
            editor = Editor(self._node, contents, self._locate, self._positions())
            try:
                self._note_base(message)
                editor.apply_scene(message)
            except kc.KinematicsError as error:
                self._faults[_WHOLE], self._stale = str(error), self._stale or message.is_diff
                continue
            contents = editor.contents
            self._note_faults(message, editor.refusals)
        problem = "; ".join(self._faults.values())
        if problem:
            problem = f"a part of the planning scene is missing here: {problem:.1000}"
            self._node.warn(problem)
        self.snapshot = self.snapshot.holding(contents, problem)
        self._handback.hold(contents)
        self.has_whole_scene = self.has_whole_scene or not all(message.is_diff for message in messages)

    def _note_faults(self, message: Any, refusals: Mapping[str, Exception]) -> None:
        """An object that was refused stays a fault until a message replaces or removes it."""
        known = set(self._faults)
        attached = [each.object for each in message.robot_state.attached_collision_objects]
        for each in (*attached, *message.world.collision_objects):
            if each.operation == each.REMOVE and not each.id:
                self._faults = {key: text for key, text in self._faults.items() if key in (_WHOLE, OCTOMAP)}
            elif each.operation in (each.ADD, each.REMOVE):
                self._faults.pop(each.id, None)
        if message.world.octomap.octomap.id:
            self._faults.pop(OCTOMAP, None)
        for name, error in refusals.items():
            if isinstance(error, AbsentError):  # a diff was missed, unless that object was refused
                self._stale = self._stale or (message.is_diff and name not in known)
            else:
                self._faults[name] = describe(name, error)

    def _note_base(self, message: Any) -> None:
        """Objects are kept in the root's frame, so they are fetched again when a mobile base has moved."""
        state = message.robot_state.multi_dof_joint_state
        virtual = {joint.name for joint in self._node.robot.virtual_joints}
        for name, transform in zip(state.joint_names, state.transforms, strict=False):
            T = transform_from_msg(transform)
            if name in virtual and np.abs(T - self._T_world_root).max() > _BASE_MOVED:
                self._T_world_root, self._stale = T, self._stale or message.is_diff

    def _locate(self, frame: str, link: str, positions: Mapping[str, float]) -> Array:
        robot = self._node.robot
        mobile = [joint.parent_frame for joint in robot.virtual_joints[:1] if joint.kind != "fixed"]
        name = self._node.link_of(frame := frame or (*mobile, robot.root)[0])
        if name == link:
            return np.eye(4)
        outside = [joint.parent_frame.removeprefix("/") for joint in robot.virtual_joints]
        if name not in robot.links and frame.removeprefix("/") in outside:
            return self._locate(robot.root, link, positions) @ inverse(self._T_world_root)
        check_known(name, robot.links, "frame")
        chain = kc.Chain(robot, link, name)
        if missing := [joint for joint in chain.joint_names if joint not in positions]:
            raise kc.InputError(f"the position of {', '.join(missing)} is unknown; publish it")
        return chain.fk(np.array([positions[joint] for joint in chain.joint_names]))
