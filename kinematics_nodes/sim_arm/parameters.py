"""The simulated arm's parameters."""

from __future__ import annotations

from functools import partial

from kinematics_nodes.base import ArmNode
from kinematics_nodes.sim_arm.trajectory_controller import RELEASES

PHYSICS = ("ideal", "mujoco")


def declare_parameters(node: ArmNode) -> None:
    declare = node.parameter
    seconds = partial(declare, minimum=0.0, maximum=1.0)
    vector = partial(declare, length=3, minimum=-1000.0, maximum=1000.0)

    declare("rate", 250.0, "How often `joint_states` is published (Hz).", minimum=1.0, maximum=2000.0)
    declare("joints", [], "The commanded joints, in the commands' order. Empty: the chain's.", items=str)
    declare("initial_positions", [], "Where those joints start. Empty: the home posture.")
    declare("cell", "", "A cell file, for where the arm starts and where the floor is.")
    declare("gripper_joints", [], "The gripper's joints. Empty: those beyond the chain's last.", items=str)
    declare("allow_stalling", True, "Whether a gripper's goal succeeds when the fingers stall.", live=True)
    declare(
        "speed_scaling",
        1.0,
        "The share of their speed at which trajectories run.",
        minimum=0.0,
        maximum=1.0,
        live=True,
    )
    declare("refuse_cancel", False, "Whether the controllers refuse to cancel a goal.", live=True)
    declare(
        "controllers", "jazzy", "The ROS distribution whose controllers it follows.", choices=tuple(RELEASES)
    )
    declare(
        "controller_rate", 0.0, "The controllers' update rate (Hz). 0: `rate`.", minimum=0.0, maximum=2000.0
    )
    seconds("lag", 0.0, "Time constant by which the joints trail their commands (s).")
    seconds("delay", 0.0, "Dead time between the controllers and the joints (s).")
    declare(
        "noise",
        0.0,
        "Standard deviation of the encoders' noise (rad or m).",
        minimum=0.0,
        maximum=0.1,
        live=True,
    )

    declare("physics", "ideal", "Massless joints, or servos that carry the arm in MuJoCo.", choices=PHYSICS)
    declare(
        "stiffness",
        [],
        "The servos' gains (N m/rad or N/m). Empty: to suit the arm.",
        minimum=1e-6,
        maximum=1e9,
    )
    declare(
        "damping",
        [],
        "The servos' damping (N m s/rad or N s/m). Empty: to suit them.",
        minimum=0.0,
        maximum=1e9,
    )
    declare("floor", 0.0, "The floor's height in the root link's frame (m).", minimum=-1000.0, maximum=1000.0)
    vector("gravity", [0.0, 0.0, -9.81], "Gravity in the axes of the robot's root link (m/s^2).")
    declare("payload", 0.0, "A mass on the tip link (kg).", minimum=0.0, maximum=1e5)
    vector("payload_centre", [0.0, 0.0, 0.0], "The payload's centre, in the tip's frame (m).")
    declare("driver_adds_gravity", False, "Whether the arm adds its own weight to effort commands.")
    declare(
        "friction", 0.3, "The coefficient of friction of every surface.", minimum=0.0, maximum=10.0, live=True
    )
    declare(
        "surface_stiffness", 1e5, "The stiffness of every surface (N/m).", minimum=1.0, maximum=1e7, live=True
    )
    declare(
        "wrench_noise",
        [0.05, 0.002],
        "Standard deviations of the wrist sensor's force (N) and moment (N m).",
        length=2,
        minimum=0.0,
        maximum=1000.0,
        live=True,
    )
    declare(
        "wrench_bias",
        [0.0] * 6,
        "What the wrist sensor reads with no load.",
        length=6,
        minimum=-1e6,
        maximum=1e6,
        live=True,
    )
    declare(
        "push_timeout",
        0.5,
        "How long a push lasts after its latest message (s).",
        minimum=0.001,
        maximum=1e6,
        live=True,
    )
