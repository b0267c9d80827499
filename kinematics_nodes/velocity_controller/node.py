"""Drives an arm from twists, poses, jogs, a leader or a force. It is a shell round the core's Supervisor."""

from __future__ import annotations

import sys
import time
from typing import Any

import numpy as np
from rclpy.clock import Clock, ClockType
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base import ArmNode, JointStateError, JointStateTracker, run
from kinematics_nodes.base.execution_watch import ExecutionWatch
from kinematics_nodes.velocity_controller import settings as servo_settings
from kinematics_nodes.velocity_controller.axes import AxesSwitch
from kinematics_nodes.velocity_controller.commands import Commands
from kinematics_nodes.velocity_controller.executor import LeanExecutor
from kinematics_nodes.velocity_controller.frames import Frames
from kinematics_nodes.velocity_controller.gripper import Gripper
from kinematics_nodes.velocity_controller.moveit_servo import ServoInterface
from kinematics_nodes.velocity_controller.outputs import OUTPUTS
from kinematics_nodes.velocity_controller.recording import Recording
from kinematics_nodes.velocity_controller.report import Report
from kinematics_nodes.velocity_controller.surroundings import Surroundings
from kinematics_nodes.velocity_controller.touch import Touch

_STATUS_PERIOD = 0.1
# In real seconds: how long simulated time may stand still under a moving arm, and on the way out.
_LONGEST_FREEZE, _LONGEST_LAST_FREEZE = 3.0, 0.5
_LONGEST_EXIT = 4.0
_THREAD_SLICE = 5e-4  # s for which the scene's thread may keep the control loop waiting


class VelocityControllerNode(ArmNode):
    """Silent until a command comes. A stop brakes, is repeated until the arm rests, and ends in silence."""

    def __init__(self) -> None:
        super().__init__("velocity_controller")
        servo_settings.declare(self)
        self._closing = False
        self._sent: kc.Setpoint | None = None
        self._q: Array | None = None
        self._cycled = 0.0  # on real time

    def on_robot(self) -> None:
        settings, chain = self.settings, self.chain
        self._supervisor = supervisor = servo_settings.make_supervisor(chain, settings)
        names = servo_settings.commanded_joints(chain, settings)
        self._output = OUTPUTS[settings["command_type"]](self, supervisor, names)
        self._needed = names if self._output.needs_positions else list(chain.joint_names)
        self._slots = [self._needed.index(name) for name in chain.joint_names]
        self._measured = np.zeros(len(self._needed))
        self._report = Report(self, supervisor)
        self._joints = JointStateTracker(self, settings["joint_state_timeout"], self._on_joint_state)
        frames = Frames(self, self._joints)
        self._commands = Commands(self, supervisor, frames, self._takes_commands, self._wake)
        servo_settings.tune_clutch(self._commands.clutch, settings)
        self._touch, self._recording = Touch(self, supervisor, frames, self._posture), Recording(self)
        self._execution = ExecutionWatch(self, settings["trajectory_controller"])
        self._surroundings = Surroundings(self, supervisor.controller, self._joints)
        self.create_service(SetBool, "~/pause", self._on_pause)
        self.create_service(Trigger, "~/reset", self._on_reset)
        AxesSwitch(self)
        Gripper(self, self._position_of)
        if settings["servo_name"]:
            ServoInterface(self, supervisor, self._commands, self._report, self._pause)

        # Setting the wall clock must not disturb the cycle.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        clock = self.get_clock() if self.get_parameter("use_sim_time").value else steady
        self._timer = self.create_timer(supervisor.controller.dt, self._cycle, clock=clock)
        self._timer.cancel()
        self.create_timer(_STATUS_PERIOD, self._look_around, clock=steady)

    def on_parameters(self, settings: dict[str, Any]) -> None:
        servo_settings.tune(self._supervisor, settings)
        servo_settings.tune_clutch(self._commands.clutch, settings)

    def on_error(self, error: Exception) -> None:
        if self.ready:
            self._supervisor.stop(problem := str(error) or type(error).__name__)
            self._report.note(problem)

    def on_shutdown(self) -> None:
        self._closing = True
        self._supervisor.stop()
        try:
            self.spin_while(
                lambda: self._supervisor.active and not self._is_frozen(_LONGEST_LAST_FREEZE), _LONGEST_EXIT
            )
        finally:
            self._stop_dead()
            self._surroundings.close()

    def _on_joint_state(self, message: JointState) -> None:
        if any(name in message.name for name in self._needed):
            try:
                self._measured = self._joints.positions(self._needed)
            except JointStateError as error:
                self._supervisor.distrust(str(error))
            else:
                now, self._q = self.seconds(), self._measured[self._slots]
                self._supervisor.observe(now, self._q)
                self._recording.measured(now, message, self._q)

    def _posture(self) -> Array:
        if self._q is None:
            raise JointStateError("no joint positions have come yet")
        return self._q

    def _position_of(self, joint: str) -> float | None:
        try:
            return float(self._joints.positions([joint])[0])
        except JointStateError:
            return None

    def _takes_commands(self) -> bool:
        return not (self._closing or self._execution.active)

    def _on_pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        response.success, response.message = True, self._pause(request.data)
        return response

    def _pause(self, paused: bool) -> str:
        self._supervisor.paused = paused
        return "paused" if paused else "ready for a new command"

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._supervisor.reset()
        self._report.clear()
        response.success, response.message = True, "ready for a new command"
        return response

    def _wake(self) -> None:
        if self._sent is None:
            self._cycle()

    def _cycle(self) -> None:
        supervisor, output = self._supervisor, self._output
        now = self.seconds()
        self._touch.keep_guiding(now, self._takes_commands())
        if hindrance := self._surroundings.update():
            supervisor.stop(hindrance)
        if self._execution.active:
            self._give_way()
        setpoint, self._cycled = supervisor.update(now), time.monotonic()
        if setpoint is not None and self._sent is None:
            self._timer.reset()
            if output.needs_positions:
                output.take_over(self._measured)
            if not output.connected:
                self.warn(f"nothing listens on {output.topic}; start that controller, or set command_type")
        if setpoint is not None:
            output.send(setpoint)
            self._recording.commanded(now, setpoint)
        elif self._sent is not None:
            self._timer.cancel()
            if output.needs_positions:
                output.leave(self._measured)
        if problem := supervisor.problem or hindrance:
            self._report.note(problem)
        elif supervisor.step is not None:
            self._report.clear()
        self._sent = setpoint

    def _give_way(self) -> None:
        """A trajectory of ours would replace the one under way, and a held position would undo it."""
        output, at_rest = self._supervisor.output, self._sent is None or not self._sent.velocity.any()
        if output == "trajectory" or (output == "position" and at_rest):
            self._supervisor.release()
        else:
            self._supervisor.stop()

    def _is_frozen(self, seconds: float) -> bool:
        return self._supervisor.active and time.monotonic() - self._cycled > seconds

    def _stop_dead(self) -> None:
        """For when there is no clock to brake by."""
        if self._supervisor.active and self._sent is not None:
            self._output.send(kc.Setpoint(self._sent.position, 0 * self._sent.velocity))
        self._supervisor.release()

    def _look_around(self) -> None:
        """Runs on real time, so it outlives a simulated clock."""
        if self._is_frozen(_LONGEST_FREEZE):
            self.report(kc.KinematicsError("the clock has stopped; is /clock still published?"))
            self._stop_dead()
        if not self._supervisor.active:
            self._cycle()
        try:
            self._joints.positions(self._needed)
        except JointStateError as error:  # the tracker knows more of why
            if self._supervisor.state != "fault" and self._supervisor.step is None:
                self._report.note(str(error))
        rival = self._output.rival
        for text in filter(None, (self._report.problem, rival)):
            self.warn(text)
        busy = "a trajectory is being executed" if self._execution.active else ""
        warnings = (busy, rival, self._surroundings.warning, self._touch.warning, self._supervisor.warning)
        self._report.publish("; ".join(filter(None, warnings)), self._touch.values)


def main() -> None:
    sys.setswitchinterval(_THREAD_SLICE)
    run(VelocityControllerNode, LeanExecutor)
