"""Drives an arm from twists or poses, and stops it whenever anything is in doubt."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import SetBool

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode, JointStateError, JointStateTracker, run
from kinematics_nodes.servo import settings as servo_settings
from kinematics_nodes.servo.commands import Command, Commands
from kinematics_nodes.servo.executor import LeanExecutor
from kinematics_nodes.servo.outputs import OUTPUTS
from kinematics_nodes.servo.report import status_message

_STATUS_PERIOD = 0.1
_ZEROS_TIME = 0.1  # zeros are repeated for this long, in case one is lost
_LEAST_ZEROS = 3
_LONGEST_GAP = 0.5  # between two cycles; any more is a jump of the clock
_LONGEST_FREEZE = 3.0  # real seconds for which simulated time may stand still under a moving arm
_FAULT_SHOWN = 1.0


class VelocityControllerNode(ArmNode):
    """Silent until a command comes. A stop brakes, repeats zeros, and returns to silence.

    After a timeout a new command takes over at once. After a fault or a pause the stop runs to its end.
    """

    def __init__(self) -> None:
        super().__init__("velocity_controller")
        servo_settings.declare(self)
        self._active = self._halting = self._paused = self._closing = False
        self._fault, self._fault_time = "", -math.inf
        self._step: kc.ControlStep | None = None  # the last, if it followed a command
        self._last_cycle = self._last_cycle_wall = self._last_motion = 0.0
        self._zeros_sent = 0

    def on_robot(self) -> None:
        settings, chain = self.settings, self.chain
        self._controller = servo_settings.make_controller(chain, settings)
        self._output = OUTPUTS[settings["command_type"]](
            self,
            self._controller,
            servo_settings.commanded_joints(chain, settings),
            servo_settings.per_joint(chain, settings["max_lead"]),
        )
        self._joints = JointStateTracker(self, settings["joint_state_timeout"])
        self._commands = Commands(self, self._joints)
        self._status = self.create_publisher(DiagnosticStatus, "~/status", 10)

        reliability = ReliabilityPolicy.BEST_EFFORT if settings["best_effort"] else ReliabilityPolicy.RELIABLE
        latest = QoSProfile(depth=1, reliability=reliability)
        self.create_subscription(TwistStamped, "~/twist", self._on_twist, latest)
        self.create_subscription(Twist, "~/cmd_vel", self._on_plain_twist, latest)
        self.create_subscription(PoseStamped, "~/pose", self._on_pose, latest)
        self.create_service(SetBool, "~/pause", self._on_pause)

        # Setting the wall clock must not disturb the cycle.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        clock = self.get_clock() if self.get_parameter("use_sim_time").value else steady
        self._timer = self.create_timer(self._controller.dt, self._cycle, clock=clock)
        self._timer.cancel()
        self.create_timer(_STATUS_PERIOD, self._supervise, clock=steady)

    def on_parameters(self, settings: dict[str, Any]) -> None:
        servo_settings.tune(self._controller, settings)

    def on_error(self, error: Exception) -> None:
        self._note_fault(str(error) or type(error).__name__)
        if self.ready:
            self._halt()

    def on_shutdown(self) -> None:
        self._closing = True
        self._halt()
        ramp = float((self._controller.max_velocity / self._controller.max_acceleration).max())
        try:
            self.spin_while(self._is_cycling, min(ramp, 3.0) + 1.0)
        finally:
            self._stop_dead()

    def _on_twist(self, message: TwistStamped) -> None:
        if self._is_listening():
            self._commands.take_twist(message.twist, message.header.frame_id)
            self._wake()

    def _on_plain_twist(self, message: Twist) -> None:
        if self._is_listening():
            self._commands.take_twist(message, "")
            self._wake()

    def _on_pose(self, message: PoseStamped) -> None:
        if self._is_listening():
            self._commands.take_pose(message.pose, message.header.frame_id)
            self._wake()

    def _on_pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._paused = request.data
        if self._paused:
            self._halt()
        response.success = True
        response.message = "paused" if self._paused else "ready for a new command"
        return response

    def _is_listening(self) -> bool:
        return not (self._halting or self._paused or self._closing)

    def _is_cycling(self) -> bool:
        return self._active and time.monotonic() - self._last_cycle_wall < _LONGEST_GAP

    def _wake(self) -> None:
        """Take the arm over from where it is; another source may have moved it."""
        if self._active:
            return
        output = self._output
        output.start(
            self._joints.positions(output.names if output.needs_positions else self.chain.joint_names)
        )
        if not output.connected:
            self.warn(f"nothing listens on {output.topic}; start that controller, or set command_type")
        self._controller.reset()
        self._active, self._zeros_sent, self._fault = True, 0, ""
        self._last_cycle = self._last_motion = self.seconds()
        self._last_cycle_wall = time.monotonic()
        self._timer.reset()

    def _halt(self) -> None:
        self._commands.clear()
        self._halting = self._active

    def _stop_dead(self) -> None:
        """For when there is no clock to brake by."""
        if self._active:
            self._output.send(np.zeros(self.chain.dof))
            self._fall_silent()

    def _fall_silent(self) -> None:
        self._active = self._halting = False
        self._step = None
        self._commands.clear()
        self._timer.cancel()

    def _cycle(self) -> None:
        if not self._active:
            return
        now = self.seconds()
        elapsed, self._last_cycle, self._last_cycle_wall = now - self._last_cycle, now, time.monotonic()
        if not 0.0 <= elapsed <= _LONGEST_GAP:
            self.report(kc.KinematicsError(f"the clock jumped by {elapsed:.3g} s, or this process stalled"))
            elapsed, self._last_motion = self._controller.dt, now
        command = self._commands.current(now)
        velocity = self._next_velocity(command, elapsed)
        self._output.send(velocity)
        if self._step is not None or velocity.any():
            self._zeros_sent, self._last_motion = 0, now
            return
        self._zeros_sent += 1
        if self._zeros_sent >= _LEAST_ZEROS and now - self._last_motion >= _ZEROS_TIME:
            self._fall_silent()

    def _next_velocity(self, command: Command | None, elapsed: float) -> Array:
        """Follow the command, or else brake: along the path while the joints are known, else blind."""
        controller, self._step = self._controller, None
        try:
            q = self._joints.positions(self.chain.joint_names)
        except JointStateError as error:
            self.report(error)
            self._output.advance(elapsed, None)
            return controller.brake(elapsed=elapsed).velocity
        elapsed = self._output.advance(elapsed, q)
        try:
            if command is None:
                if self._halting and self._fault:
                    return controller.brake(elapsed=elapsed).velocity
                return controller.step(q, np.zeros(6), elapsed=elapsed).velocity
            pose, twist, frame, about = command
            if pose is not None:
                self._step = controller.track(q, pose, twist, frame, elapsed=elapsed)
            elif twist is not None:
                self._step = controller.step(q, twist, frame, about=about, elapsed=elapsed)
        except Exception as error:
            self.report(error)
        return (self._step or controller.brake(elapsed=elapsed)).velocity

    def _note_fault(self, text: str) -> None:
        self._fault, self._fault_time = text, time.monotonic()

    def _supervise(self) -> None:
        """Runs on real time, so it outlives a simulated clock."""
        if self._active and time.monotonic() - self._last_cycle_wall > _LONGEST_FREEZE:
            self.report(kc.KinematicsError("the clock has stopped; is /clock still published?"))
            self._stop_dead()
        if not self._active and time.monotonic() - self._fault_time > _FAULT_SHOWN:
            self._fault = ""
        fault = self._fault
        if not self._active and not fault:
            try:
                self._joints.positions(self.chain.joint_names)
            except JointStateError as error:
                fault = str(error)
        if self._active:
            state = "stopping" if self._step is None else "moving"
        else:
            state = "paused" if self._paused else "idle"
        status = None if self._step is None else self._step.status
        self._status.publish(
            status_message(self.get_fully_qualified_name(), self.robot.name, state, fault, status)
        )


def main() -> None:
    run(VelocityControllerNode, LeanExecutor)


if __name__ == "__main__":
    main()
