"""The planning scene that ik_server keeps: its topics, and the services that change it and read it."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import moveit_msgs.srv
import numpy as np
from moveit_msgs.msg import AttachedCollisionObject, CollisionObject, PlanningScene, PlanningSceneWorld
from moveit_msgs.msg import PlanningSceneComponents as Parts
from moveit_msgs.srv import ApplyPlanningScene, GetPlanningScene
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import String
from std_srvs.srv import Empty

from kinematics_core import KinematicsError
from kinematics_nodes.base import LATCHED
from kinematics_nodes.ik_server.cameras import Cameras
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.inbox import Inbox
from kinematics_nodes.ik_server.keeper import SceneKeeper
from kinematics_nodes.ik_server.serving import ThreadedService
from kinematics_nodes.scene.clouds import Clouds, clouds_to_msg
from kinematics_nodes.scene.contents import Contents
from kinematics_nodes.scene.export import EVERYTHING, scene_to_msg, world_diff
from kinematics_nodes.scene.topics import CLOUDS, NOTES, REMEMBERED

_TOPICS = {
    "planning_scene": PlanningScene,
    "planning_scene_world": PlanningSceneWorld,
    "collision_object": CollisionObject,
    "attached_collision_object": AttachedCollisionObject,
}
_PERIOD = 0.05  # s; the scene is published at most this often
_STATE_PERIOD = 0.5  # s between diffs that only move the robot, for RViz
_VISIBLE_MOTION = 1e-3  # rad or m
_UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"  # rmw's name for one that is only half discovered
_HEAVY = 5000  # triangles and shapes; a larger scene is published as diffs where that is possible


class SceneMonitor:
    """Hands the keeper one edit at a time, and publishes the outcome."""

    def __init__(self, context: Context) -> None:
        self._context, self._node = context, context.node
        self._lock = threading.RLock()
        self._keeper = SceneKeeper(context)
        self._inbox = Inbox(context.node, _TOPICS)
        self._publisher = context.node.create_publisher(PlanningScene, "monitored_planning_scene", 100)
        self._notes = context.node.create_publisher(String, self._publisher.topic_name + NOTES, LATCHED)
        self._notes.publish(String())
        topic = self._publisher.topic_name + CLOUDS
        self._clouds = context.node.create_publisher(PointCloud2, topic, LATCHED)
        self._published_clouds: Clouds | None = None
        self._published_notes: tuple[str, ...] = ()
        self._cameras = Cameras(context, self._see)
        self._may_await = True  # until this server has itself given out an obstacle
        self._look_for_old_scene()
        self._published: Contents | None = None
        self._subscribers = 0
        self._shown: dict[str, float] = {}
        self._scene_due = self._state_due = 0.0
        self._services = [
            ThreadedService(context.node, ApplyPlanningScene, "apply_planning_scene", self._apply),
            ThreadedService(context.node, GetPlanningScene, "get_planning_scene", self._get),
            ThreadedService(context.node, Empty, "clear_octomap", self._clear_octomap),
            *(
                ThreadedService(context.node, kind, name, partial(self._use_file, use))
                for kind_name, name, use in (
                    ("SaveGeometryToFile", "save_geometry_to_file", self._keeper.save),
                    ("LoadGeometryFromFile", "load_geometry_from_file", self._keeper.load),
                )
                if (kind := getattr(moveit_msgs.srv, kind_name, None))  # Humble has neither
            ),
        ]
        self._open = True
        self._thread = threading.Thread(target=self._run, name="scene", daemon=True)
        self._thread.start()

    def rival(self) -> str:
        """Return the name of another node that publishes a scene here, such as move_group; or else nothing.

        A namesake does not count: after a crash, this node's own last run stays in the graph for a while.
        """
        publishers = self._node.get_publishers_info_by_topic(self._publisher.topic_name)
        names = {each.node_name for each in publishers} - {self._node.get_name(), _UNKNOWN_NODE}
        return str(min(names, default=""))

    def catch_up(self) -> None:
        """Apply what has arrived on the topics, so that an object sent just before a request counts."""
        with self._lock:
            self._catch_up()

    def close(self) -> None:
        """Stop, and give up the topics and the services."""
        self._open = False
        self._thread.join()
        self._cameras.close()
        for service in self._services:
            service.close()
        self._inbox.close()
        for publisher in (self._publisher, self._notes, self._clouds):
            self._node.destroy_publisher(publisher)

    def _run(self) -> None:
        while self._open and self._node.context.ok():
            try:
                self._inbox.wait(_PERIOD)
                with self._lock:
                    self._look_for_old_scene()
                    self._catch_up()
                    self._publish()
            except Exception as error:
                self._node.report(error)

    def _apply(self, request: Any, response: Any) -> Any:
        with self._lock:
            self._catch_up()
            response.success = self._keeper.edit("planning_scene", request.scene)
            self._publish()
        return response

    def _get(self, request: Any, response: Any) -> Any:
        self.catch_up()
        response.scene = self._message(
            self._context.snapshot.contents, request.components.components or EVERYTHING
        )
        return response

    def _clear_octomap(self, _: Any, response: Any) -> Any:
        with self._lock:
            self._catch_up()
            self._keeper.clear_sensed()
            self._publish()
        return response

    def _use_file(self, use: Callable[[str], None], request: Any, response: Any) -> Any:
        with self._lock:
            self._catch_up()
            try:
                use(request.file_path_and_name)
                response.success = True
            except KinematicsError as error:
                self._node.warn(str(error), key=str(error), period=1.0)
            self._publish()
        return response

    def _see(self, clouds: Clouds, notes: tuple[str, ...]) -> None:
        with self._lock:
            self._keeper.see(clouds, notes)
            self._publish_own_topics()

    def _catch_up(self) -> None:
        for topic, message in self._inbox.take():
            self._keeper.edit(topic, message, unanswered=True)

    def _look_for_old_scene(self) -> None:
        """A follower that held obstacles before this server had any has them from an earlier run."""
        if self._may_await:
            awaiting = bool(self._node.count_publishers(self._publisher.topic_name + REMEMBERED))
            self._may_await = not self._keeper.is_restored
            self._keeper.await_handback(awaiting and self._may_await)

    def _message(self, contents: Contents, components: int) -> PlanningScene:
        context = self._context
        if contents.has_obstacles and not context.snapshot.problem:
            self._may_await = False
        message = scene_to_msg(contents, self._node.robot, context.frames.name_of_root(), components)
        if components & (Parts.ROBOT_STATE | Parts.ROBOT_STATE_ATTACHED_OBJECTS):
            context.states.write(context.states.known(), message.robot_state)
        return message

    def _publish(self) -> None:
        now, contents = time.monotonic(), self._context.snapshot.contents
        self._publish_own_topics()
        self._keeper.write_journal()
        if now < self._scene_due:
            return
        subscribers = self._publisher.get_subscription_count()
        old = self._published if subscribers <= self._subscribers else None  # a newcomer needs it whole
        self._subscribers, self._published = subscribers, contents
        if not subscribers:
            return
        if old is None or not contents.has_same_messages(old):
            if (
                old is not None
                and _is_heavy(contents)
                and contents.has_same_messages(replace(old, world=contents.world))
            ):
                self._publisher.publish(world_diff(old, contents, self._context.frames.name_of_root()))
            else:
                self._publisher.publish(self._message(contents, EVERYTHING))
                self._shown = self._context.states.known()
            self._scene_due = time.monotonic() + _PERIOD
        elif now >= self._state_due:
            self._state_due = now + _STATE_PERIOD
            self._publish_motion()

    def _publish_own_topics(self) -> None:
        contents = self._context.snapshot.contents
        if contents.notes != self._published_notes:
            self._published_notes = contents.notes
            self._notes.publish(String(data="\n".join(contents.notes)))
        if contents.clouds != self._published_clouds:
            self._published_clouds = contents.clouds
            self._clouds.publish(clouds_to_msg(contents.clouds, self._node.frame_of(self._node.robot.root)))

    def _publish_motion(self) -> None:
        positions = self._context.states.known()
        if any(
            abs(value - self._shown.get(name, np.inf)) > _VISIBLE_MOTION for name, value in positions.items()
        ):
            message = PlanningScene(is_diff=True)
            message.robot_state.is_diff = True
            self._context.states.write(positions, message.robot_state)
            self._publisher.publish(message)
            self._shown = positions


def _is_heavy(contents: Contents) -> bool:
    parts = [part for each in contents.world.values() for part in each.parts]
    return (
        bool(contents.octomap)
        or sum(len(part.shape.arguments[1]) if part.kind == "meshes" else 1 for part in parts) > _HEAVY
    )
