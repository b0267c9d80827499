"""A simulated arm that speaks ros2_control's topics, so that a real arm is a drop-in swap."""

from __future__ import annotations

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from kinematics_core.differential.posture import ready_posture
from kinematics_core.validation import Array, check_known
from kinematics_nodes.base import LATCHED, ArmNode, MessageError, ParameterError, run
from kinematics_nodes.simulation import trajectory
from kinematics_nodes.simulation.joints import SimulatedJoints

_DISCOVERY_PERIOD = 0.5


class SimArm(ArmNode):
    """All three controllers listen at once, and the latest command wins."""

    def __init__(self) -> None:
        super().__init__("sim_arm")
        self.parameter(
            "rate", 250.0, "How often `joint_states` is published (Hz).", minimum=1.0, maximum=2000.0
        )
        self.parameter(
            "joints", [], "The commanded joints, in the commands' order. Empty: the chain's.", items=str
        )
        self.parameter(
            "initial_positions", [], "Where those joints start. Empty: a posture clear of singularities."
        )
        self.parameter(
            "lag",
            0.0,
            "Time constant by which the joints trail their commands (s).",
            minimum=0.0,
            maximum=1.0,
        )
        self.parameter(
            "noise",
            0.0,
            "Standard deviation of the encoders' noise (rad or m).",
            minimum=0.0,
            maximum=0.1,
            live=True,
        )
        self._random = np.random.default_rng(0)
        self._description_publisher: Publisher | None = None

    def on_robot(self) -> None:
        self._names = self._commanded_joints()
        joints = [self.robot.joints[name] for name in self._names]
        self._arm = SimulatedJoints(joints, self._initial_positions(), self.settings["lag"], self.seconds())
        self._map_onto_all_joints()
        self._states = self.create_publisher(JointState, "joint_states", 10)
        self.create_subscription(
            Float64MultiArray, "forward_velocity_controller/commands", self._on_velocities, 1
        )
        self.create_subscription(
            Float64MultiArray, "forward_position_controller/commands", self._on_positions, 1
        )
        self.create_subscription(
            JointTrajectory, "joint_trajectory_controller/joint_trajectory", self._on_trajectory, 1
        )
        self.create_timer(1.0 / self.settings["rate"], self._publish_state)
        if self.settings["urdf"] or self.settings["robot_description"]:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self.create_timer(_DISCOVERY_PERIOD, self._offer_description, clock=steady)

    def _commanded_joints(self) -> list[str]:
        names = self.settings["joints"] or list(self.chain.joint_names)
        free = [name for name, joint in self.robot.joints.items() if joint.moves and not joint.mimic]
        for name in names:
            check_known(name, free, "movable joint")
        if len(set(names)) != len(names):
            raise ParameterError("parameter 'joints' names a joint twice")
        return names

    def _initial_positions(self) -> Array:
        given = self.settings["initial_positions"]
        if not given:
            ready = dict(zip(self.chain.joint_names, ready_posture(self.chain), strict=True))
            return np.array([ready.get(name, self.robot.joints[name].rest) for name in self._names])
        if len(given) != len(self._names):
            raise ParameterError(
                f"parameter 'initial_positions' has {len(given)} values; "
                f"give one for each of {', '.join(self._names)}"
            )
        for name, position in zip(self._names, given, strict=True):
            joint = self.robot.joints[name]
            if not joint.lower <= position <= joint.upper:
                raise ParameterError(
                    f"parameter 'initial_positions' puts {name} at {position:g}; "
                    f"keep it within {joint.lower:g} to {joint.upper:g}"
                )
        return np.array(given)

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

    def _command(self, message: Float64MultiArray) -> Array:
        command = np.array(message.data)
        if len(command) != len(self._names):
            raise MessageError(f"command dropped: it has {len(command)} values for {len(self._names)} joints")
        if not np.isfinite(command).all():
            raise MessageError("command dropped: it holds NaN or infinity")
        return command

    def _on_velocities(self, message: Float64MultiArray) -> None:
        self._arm.move_at(self._command(message), self.seconds())

    def _on_positions(self, message: Float64MultiArray) -> None:
        target = self._command(message)
        self._arm.follow(lambda time: target, self.seconds())

    def _on_trajectory(self, message: JointTrajectory) -> None:
        now, ros_time = self.seconds(), self.get_clock().now().nanoseconds * 1e-9
        self._arm.advance(now)
        state = np.array([self._arm.positions, self._arm.velocities])
        self._arm.follow(trajectory.accept(message, self._names, state, now, ros_time).sample, now)

    def _publish_state(self) -> None:
        self._arm.advance(self.seconds())
        positions = self._arm.positions
        if self.settings["noise"]:
            positions = self._random.normal(positions, self.settings["noise"])
        self._state.header.stamp = self.get_clock().now().to_msg()
        self._state.position = (self._coupling @ positions + self._offsets).tolist()
        self._state.velocity = (self._coupling @ self._arm.velocities).tolist()
        self._states.publish(self._state)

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


def main() -> None:
    run(SimArm)


if __name__ == "__main__":
    main()
