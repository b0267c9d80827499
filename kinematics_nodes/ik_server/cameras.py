"""Depth cameras: each one's newest frame becomes a cloud in the scene, on a thread of its own."""

import math
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from sensor_msgs.msg import JointState, PointCloud2

import kinematics_core as kc
from kinematics_nodes.base import MessageError, ParameterError
from kinematics_nodes.ik_server.context import Context
from kinematics_nodes.ik_server.inbox import Inbox
from kinematics_nodes.scene.cells import FIRST_STORED_CLOUD
from kinematics_nodes.scene.clouds import Clouds, columns_of
from kinematics_nodes.scene.contents import Sensed, cloud_name

_GRAPH_PERIOD = 0.5  # s between looks at the cameras' QoS
_PERIOD = 0.02  # s between looks at the cameras that are silent, and at frames that wait for TF
_PATIENCE = 0.3  # s that a frame waits for TF and the joint states to reach its stamp
_HISTORY = 2000  # joint states; two seconds of the fastest driver's
_SAME_TIME = 0.05  # s; a joint state this near a frame's stamp will do for it
_CLOUD_PLUGIN = "PointCloudOctomapUpdater"


@dataclass
class Camera:
    topic: str
    max_range: float
    padding: float
    period: float = 0.0  # s between the frames that are used
    frame: Any = None  # the one that is to be used next
    arrived: float = 0.0
    used: float = -math.inf
    fault: str = ""  # why its latest frame was not used


class Cameras:
    """`deliver` is called with each new cloud, and with a sentence for each camera that gives none."""

    def __init__(self, context: Context, deliver: Callable[[Clouds, tuple[str, ...]], None]) -> None:
        self._context, self._node, self._deliver = context, context.node, deliver
        self._cameras, self._unread = _configured(self._node.settings, self._node.overrides)
        given = "cloud_resolution" in self._node.overrides
        self._resolution = self._node.settings["cloud_resolution"]
        if not given and isinstance(size := self._node.overrides.get("octomap_resolution"), float):
            self._resolution = self._node.rules["cloud_resolution"].check(size)
        self._notes: tuple[str, ...] = ()
        self._open, self._thread = True, threading.Thread(target=self._run, name="cameras", daemon=True)
        self._report({})
        if self._cameras:
            self._history: dict[str, deque[tuple[float, float]]] = defaultdict(lambda: deque(maxlen=_HISTORY))
            context.tracker.listeners.append(self._record)
            self._subscribe(self._reliabilities())
            self._thread.start()

    def close(self) -> None:
        self._open = False
        if self._cameras:
            self._thread.join()
            self._inbox.close()

    def _reliabilities(self) -> dict[str, ReliabilityPolicy]:
        """Reliable where that matches: a frame is many packets, and best effort loses it with any of them."""
        best_effort = ReliabilityPolicy.BEST_EFFORT
        found = {
            topic: self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(topic))
            for topic in self._cameras
        }
        return {
            topic: best_effort
            if any(each.qos_profile.reliability == best_effort for each in publishers)
            else ReliabilityPolicy.RELIABLE
            for topic, publishers in found.items()
        }

    def _subscribe(self, reliabilities: dict[str, ReliabilityPolicy]) -> None:
        qos = {topic: QoSProfile(depth=1, reliability=each) for topic, each in reliabilities.items()}
        self._inbox, self._subscribed = Inbox(self._node, dict.fromkeys(qos, PointCloud2), qos), reliabilities

    def _run(self) -> None:
        next_look = 0.0
        while self._open and self._node.context.ok():
            try:
                if time.monotonic() > next_look:
                    next_look = time.monotonic() + _GRAPH_PERIOD
                    if (wanted := self._reliabilities()) != self._subscribed:
                        self._inbox.close()
                        self._subscribe(wanted)
                self._inbox.wait(_PERIOD)
                self._step(dict(self._inbox.take()))
            except Exception as error:
                self._node.report(error)

    def _step(self, arrivals: Mapping[str, Any]) -> None:
        now, clouds = time.monotonic(), {}
        for number, camera in enumerate(self._cameras.values(), 1):
            # A frame that waits for TF is not replaced, or a camera that is ahead of TF would never be used.
            if camera.frame is None and camera.topic in arrivals and now - camera.used >= camera.period:
                camera.frame, camera.arrived = arrivals[camera.topic], now
            if camera.frame is None:
                continue
            try:
                clouds[number] = self._cloud(cloud_name(number), camera)
                camera.frame, camera.used, camera.fault = None, now, ""
            except kc.KinematicsError as error:
                if isinstance(error, UnusableFrameError) or now - camera.arrived > _PATIENCE:
                    camera.frame, camera.fault = None, str(error)
                    self._node.warn(f"a frame on {camera.topic} is not used: {error}")
        self._report(clouds)

    def _cloud(self, name: str, camera: Camera) -> Sensed | None:
        frame, frames, scene = camera.frame, self._context.frames, self._context.snapshot.scene
        try:
            if isinstance(frame, str) or not frame.header.frame_id or scene is None:
                raise MessageError(frame if isinstance(frame, str) else _NO_FRAME if scene else _NO_SHAPES)
            points = columns_of(frame)
        except MessageError as error:
            raise UnusableFrameError(str(error)) from None
        stamp = Time.from_msg(frame.header.stamp)
        positions = self._positions_at(stamp.nanoseconds * 1e-9)
        pose = frames.pose(
            frames.anchor(frame.header.frame_id, stamp=stamp), self._node.robot.root, positions
        )
        old, scene = scene.bodies.get(name), scene.copy()
        limits = {"max_range": camera.max_range or math.inf, "padding": camera.padding}
        scene.set_cloud(name, points, self._resolution, positions, pose=pose, **limits)
        if (new := scene.bodies.get(name)) is old and not (np.isfinite(points) & (points != 0)).any():
            raise UnusableFrameError("it holds no reading; is the camera covered?")
        return Sensed(new.shapes[0][0]) if new else None

    def _record(self, message: JointState) -> None:
        stamp = Time.from_msg(message.header.stamp).nanoseconds * 1e-9
        for name, position in zip(message.name, message.position, strict=False):
            if stamp and name in self._node.robot.joints and math.isfinite(position):
                if (own := self._history[name]) and stamp < own[-1][0]:  # the clock was reset
                    own.clear()
                own.append((stamp, position))

    def _positions_at(self, stamp: float) -> dict[str, float]:
        """The arm is taken out of a frame where it was then: anywhere else, real obstacles would go too."""
        positions = self._context.states.known()
        if not positions:
            raise MessageError("no joint states have arrived, so the arm can't be told from the obstacles")
        for name, own in list(self._history.items()) if stamp else ():
            times, values = np.array(own.copy()).T
            moved = np.ptp(values) > 0  # a joint that stands still may be published seldom
            if moved and not times[0] - _SAME_TIME <= stamp <= times[-1] + _SAME_TIME:
                raise MessageError(f"no state of {name} has its stamp; give the camera and the arm one clock")
            positions[name] = float(np.interp(stamp, times, values))
        return positions

    def _report(self, clouds: Clouds) -> None:
        due, notes = time.monotonic() - self._node.settings["cloud_timeout"], list(self._unread)
        for camera in self._cameras.values():
            if camera.used < due - camera.period:
                stands = "nothing that it sees is avoided" if camera.used < 0 else "its last frame stands"
                notes.append(
                    f"the camera on {camera.topic} is silent, so {stands}"
                    + f": {camera.fault}" * bool(camera.fault)
                )
        if clouds or tuple(notes) != self._notes:
            self._notes = tuple(notes)
            self._deliver(clouds, self._notes)


class UnusableFrameError(MessageError):
    """Waiting would not make this frame usable."""


_NO_FRAME = "its frame_id is empty; name the camera's frame"
_NO_SHAPES = "the robot has no collision shapes; give it some"


def _configured(settings: Mapping[str, Any], given: Mapping[str, Any]) -> tuple[dict[str, Camera], list[str]]:
    """Return the cameras by topic, and a sentence for each of MoveIt's sensors that can't be read."""
    reach, padding = settings["cloud_max_range"], settings["cloud_padding"]
    cameras, unread = (
        {topic: Camera(topic, reach, padding) for topic in settings["cloud_topics"] if topic},
        [],
    )

    def number(name: str, default: float) -> float:
        value = given.get(name, default)
        if not isinstance(value, int | float) or not 0 <= value < math.inf:
            raise ParameterError(f"{name} is {value!r:.40}; give a number, 0 or more")
        return float(value)

    for name in given.get("sensors") or ():
        plugin, topic = given.get(f"{name}.sensor_plugin", ""), given.get(f"{name}.point_cloud_topic")
        if str(plugin).endswith(_CLOUD_PLUGIN) and topic:
            rate = number(f"{name}.max_update_rate", 0.0)
            own = number(f"{name}.max_range", reach), number(f"{name}.padding_offset", padding)
            cameras.setdefault(topic, Camera(topic, *own, period=1 / rate if rate else 0.0))
        elif plugin:
            unread.append(f"the sensor {name} gives no point cloud, so nothing that it sees is avoided")
    if len(cameras) >= FIRST_STORED_CLOUD:
        raise ParameterError(f"there are {len(cameras)} cameras; give at most {FIRST_STORED_CLOUD - 1}")
    return cameras, unread
