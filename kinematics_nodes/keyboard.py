"""Jog an arm from a terminal, one measured step for each key press."""

from __future__ import annotations

import os
import select
import sys
import termios
import time
import tty

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from rclpy.client import Client
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from std_srvs.srv import Trigger

from kinematics_nodes.base.conversions import twist_to_msg

HELP = """Each press moves the tool by one step. Hold a key to keep going.

  w s   along x      i k   about x      + -     a longer or a shorter step
  a d   along y      j l   about y      t       switch between base and tool axes
  r f   along z      u o   about z      g       open or close the gripper

  space stops, and Ctrl-C quits
"""
_AXES = ("ws", "ad", "rf", "ik", "jl", "uo")  # in the order of a twist, forwards and then back
_STEPS = (0.0001, 0.001, 0.005)  # m
_RADIANS_PER_METRE = 10.0  # so a step of 1 mm is one of 0.6 degrees
_STEP_TIME = 0.1  # s; a held key repeats sooner, so its motion is steady
_DISCOVERY_TIME = 5.0  # s
_PERIOD = 0.02  # s between twists


class Keyboard(Node):
    def __init__(self) -> None:
        super().__init__("keyboard")
        self._twists = self.create_publisher(Twist, "velocity_controller/cmd_vel", 1)
        self._requests = {
            "t": (self.create_client(Trigger, "velocity_controller/switch_axes"), "Moving in {}."),
            "g": (self.create_client(Trigger, "velocity_controller/toggle_gripper"), "Gripper: {}."),
        }
        self._size, self._twist, self._until = 1, np.zeros(6), 0.0

    def press(self, key: str) -> None:
        if axis := next(([row, pair.index(key)] for row, pair in enumerate(_AXES) if key in pair), None):
            self._twist, self._until = np.zeros(6), time.monotonic() + _STEP_TIME
            scale = (1 - 2 * axis[1]) * (_RADIANS_PER_METRE if axis[0] >= 3 else 1)
            self._twist[axis[0]] = scale * _STEPS[self._size] / _STEP_TIME
            if not self._twists.get_subscription_count():
                print(f"Nothing listens on {self._twists.topic_name}; start the velocity_controller node.")
        elif key in "+=-":
            self._size = int(np.clip(self._size + (-1 if key == "-" else 1), 0, len(_STEPS) - 1))
            print(f"A step is {1000 * _STEPS[self._size]:g} mm.")
        elif key in self._requests:
            self._request(*self._requests[key])
        else:
            self._until = 0.0

    def _request(self, client: Client, reply_form: str) -> None:
        if client.wait_for_service(timeout_sec=_DISCOVERY_TIME):
            client.call_async(Trigger.Request()).add_done_callback(
                lambda reply: print(reply_form.format(reply.result().message))
            )
        else:
            print(f"Nothing serves {client.srv_name}; start the velocity_controller node.")

    def send(self) -> float:
        """Send the twist, or a zero at the step's end. Return the seconds until the next is due."""
        left = self._until - time.monotonic()
        if self._twist.any():
            self._twist *= left > 0
            self._twists.publish(twist_to_msg(self._twist))
        return min(left, _PERIOD) if left > 0 else _PERIOD


def main() -> None:
    if not sys.stdin.isatty():
        sys.exit("The keyboard needs a terminal; start it with `ros2 run`, not from a launch file.")
    rclpy.init()
    node, terminal = Keyboard(), termios.tcgetattr(sys.stdin)
    try:
        tty.setcbreak(sys.stdin)
        print(f"{HELP}\nA step is {1000 * _STEPS[1]:g} mm.")
        while rclpy.ok():
            rclpy.spin_once(node, timeout_sec=0)
            if select.select([sys.stdin], [], [], node.send())[0]:
                keys = os.read(sys.stdin.fileno(), 64).decode(errors="replace")
                if not keys:
                    break
                # An arrow key sends an escape and then a letter, which must not pass for a command.
                node.press(" " if "\x1b" in keys else keys[-1].lower())
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSADRAIN, terminal)
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
