"""A simulated arm that speaks ros2_control's topics, so that a real arm is a drop-in swap."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import LATCHED, ArmNode, MessageError, ParameterError, run
from kinematics_nodes.sim_arm.action import GripperAction, TrajectoryAction
from kinematics_nodes.sim_arm.controllers import TRAJECTORY, Served, finger_joints, served_controllers
from kinematics_nodes.sim_arm.joints import SimulatedJoints
from kinematics_nodes.sim_arm.loop import Command, ControlLoop
from kinematics_nodes.sim_arm.parameters import declare_parameters
from kinematics_nodes.sim_arm.posture import load_cell, start_positions

_DISCOVERY_PERIOD = 0.5  # s between looks for another publisher of the description
_LARGEST_COMMAND = 1e9  # MuJoCo resets the whole simulation on a value ten times this
_UPRIGHT = 1 - 1e-9  # the cosine of a mount's tilt
_SLOWEST_CONTROLLERS = 1.0  # Hz; ros2_control's update rate is a whole number


class SimArm(ArmNode):
    """All the controllers listen at once, and a joint obeys the one with the latest command."""

    waits_for_the_drivers_urdf = False

    def __init__(self) -> None:
        super().__init__("sim_arm")
        declare_parameters(self)
        self._description_publisher: Publisher | None = None
        self._world: Any = None  # with MuJoCo

    def on_robot(self) -> None:
        settings = self.settings
        self._free = [name for name, joint in self.robot.joints.items() if joint.moves and not joint.mimic]
        self._arm = self._checked("joints", settings["joints"] or list(self.chain.joint_names))
        fingers = settings["gripper_joints"] or finger_joints(self.chain, self._arm)
        served = served_controllers(self._arm, self._checked("gripper_joints", fingers), self._configured())
        self._cell = load_cell(self.robot, settings)
        self._start_at = start_positions(self.chain, self.config, self._cell)
        placed = [name for name in self._start_at if name not in self.chain.joint_names or name in self._arm]
        controlled = [name for each in served for name in each.joints]
        self._names = list(dict.fromkeys([*self._arm, *controlled, *placed]))
        self._has_mass = settings["physics"] == "mujoco"
        period = 1.0 / max(settings["controller_rate"] or settings["rate"], _SLOWEST_CONTROLLERS)
        self._loop = ControlLoop(self._make_joints(), period, settings["delay"], self.seconds())
        self._map_onto_all_joints()

        self._states = self.create_publisher(JointState, "joint_states", 10)
        for interface in ("velocity", "position", "effort") if self._has_mass else ("velocity", "position"):
            topic = f"forward_{interface}_controller/commands"
            self.listen(Float64MultiArray, topic, partial(self._on_command, interface), 1)
        self._actions = [
            (TrajectoryAction if each.kind == TRAJECTORY else GripperAction)(
                self, self._loop, each, [self._names.index(name) for name in each.joints]
            )
            for each in served
        ]
        self._followers = [action for action in self._actions if isinstance(action, TrajectoryAction)]
        self.on_parameters(settings)
        if self._has_mass:
            from kinematics_nodes.sim_arm.world import World

            self._world = World(self, self._loop, self._names)
        self.create_timer(1.0 / settings["rate"], self._publish_state)
        if settings["urdf"] or settings["robot_description"] or self.config:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self.create_timer(_DISCOVERY_PERIOD, self._offer_description, clock=steady)

    def on_parameters(self, settings: dict[str, Any]) -> None:
        self._loop.noise = settings["noise"]
        for action in self._followers:
            action.controller.speed_scaling = settings["speed_scaling"]
        if self._has_mass:
            contacts = self._loop.joints.contacts
            contacts.stiffness, contacts.friction = settings["surface_stiffness"], settings["friction"]

    def on_shutdown(self) -> None:
        if self._world is not None:
            self._world.close()

    def _make_joints(self) -> Any:
        positions = self._initial_positions()
        if not self._has_mass:
            joints = [self.robot.joints[name] for name in self._names]
            return SimulatedJoints(joints, positions, self.settings["lag"], 0.0)
        if find_spec("mujoco") is None:
            raise ParameterError(
                "physics:=mujoco needs MuJoCo; run `pip install mujoco`, or use physics:=ideal"
            )
        from kinematics_nodes.sim_arm.physics import PhysicalJoints

        others = self._names[len(self._arm) :]
        settings = dict(self.settings)
        if self._cell is not None and "floor" not in self.given and self._cell.mount[2, 2] > _UPRIGHT:
            settings["floor"] = -float(self._cell.mount[2, 3])
        physical = PhysicalJoints(self.chain, self._arm, positions, settings, others)
        for warning in physical.warnings:
            self.get_logger().warning(warning)
        return physical

    def _configured(self) -> Iterator[Served]:
        """Yield the controllers of `moveit_config`."""
        for entry in self.config.controllers if self.config else ():
            joints, leader = tuple(entry.joints), entry.options.get("command_joint")
            parallel = bool(entry.options.get("parallel"))
            if entry.kind != TRAJECTORY:  # MoveIt's plans hold no mimics, so its commands count none
                joints = tuple(sorted((j for j in joints if j in self._free), key=lambda j: j != leader))
            if joints and set(joints) <= set(self._free):
                yield Served(entry.name, entry.action, entry.kind, joints, parallel)
            else:
                self.warn(f"{entry.name} is not served: it must name only independent joints of the robot")

    def _checked(self, parameter: str, names: list[str]) -> list[str]:
        for name in names:
            check_known(name, self._free, "movable joint")
        if len(set(names)) != len(names):
            raise ParameterError(f"parameter {parameter!r} names a joint twice")
        return names

    def _initial_positions(self) -> Array:
        given = self.settings["initial_positions"]
        start = {name: self.robot.joints[name].rest for name in self._names}
        start.update(self._start_at)
        if len(given) not in (0, len(self._arm)):
            raise ParameterError(
                f"parameter 'initial_positions' has {len(given)} values; "
                f"give one for each of {', '.join(self._arm)}"
            )
        for name, position in zip(self._arm, given, strict=False):
            joint = self.robot.joints[name]
            if not joint.lower <= position <= joint.upper:
                raise ParameterError(
                    f"parameter 'initial_positions' puts {name} at {position:g}; "
                    f"keep it within {joint.lower:g} to {joint.upper:g}"
                )
        return np.array([*given, *(start[name] for name in self._names[len(given) :])])

    def _map_onto_all_joints(self) -> None:
        """Every joint's position is `_coupling @ q + _offsets`: mimics follow, and the others rest."""
        names = [name for name, joint in self.robot.joints.items() if joint.moves]
        self._state = JointState(name=names)
        self._coupling, self._offsets = np.zeros((len(names), len(self._names))), np.zeros(len(names))
        for row, drive in enumerate(map(self.robot.drive, names)):
            self._offsets[row] = drive.offset
            if drive.leader in self._names:
                self._coupling[row, self._names.index(drive.leader)] = drive.multiplier
            else:
                self._offsets[row] += drive.multiplier * self.robot.joints[drive.leader].rest

    def _on_command(self, interface: str, message: Float64MultiArray) -> None:
        values = np.array(message.data)
        if len(values) != len(self._arm):
            raise MessageError(
                f"command dropped: it has {len(values)} values for {len(self._arm)} joints; "
                "a real forward controller fails on it, and since Jazzy is deactivated"
            )
        if not (np.abs(values) < _LARGEST_COMMAND).all():
            raise MessageError(f"command dropped: it holds NaN, or a value beyond {_LARGEST_COMMAND:g}")
        self._loop.advance(self.seconds())
        self._loop.forward(Command(interface, values, list(range(len(values)))))

    def _publish_state(self) -> None:
        loop, state = self._loop, self._state
        now, state.header.stamp = self.seconds(), self.get_clock().now().to_msg()
        loop.advance(now)
        state.position = _doubles(self._coupling @ loop.encoders() + self._offsets)
        state.velocity = _doubles(self._coupling @ loop.joints.velocities)
        if self._has_mass:
            state.effort = _doubles(loop.joints.efforts())
        self._states.publish(state)
        for action in self._followers:
            action.publish_feedback()
        if self._world is not None:
            self._world.publish(state.header.stamp)

    def _offer_description(self) -> None:
        """Publish the robot for as long as nothing else does."""
        publishers = self.count_publishers(self.resolve_topic_name("robot_description"))
        if self._description_publisher is None and publishers == 0:
            publisher = self.create_publisher(String, "robot_description", LATCHED)
            publisher.publish(String(data=self.robot.urdf))
            self._description_publisher = publisher
        elif self._description_publisher is not None and publishers > 1:
            self.destroy_publisher(self._description_publisher)
            self._description_publisher = None


def _doubles(values: Array) -> array[float]:
    """A message takes this type as it is, and checks a list item by item."""
    return array("d", values.tobytes())


def main() -> None:
    run(SimArm)
