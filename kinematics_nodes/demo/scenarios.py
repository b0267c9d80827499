"""What a client asks of the running nodes, and what it must measure. The demo and the tests all run these."""

from __future__ import annotations

import numpy as np
from geometry_msgs.msg import TwistStamped, WrenchStamped
from moveit_msgs.msg import MoveItErrorCodes
from moveit_msgs.srv import GetPositionIK
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState

import kinematics_core as kc
from kinematics_core.validation import Array
from kinematics_nodes.base.conversions import duration_to_msg, pose_to_msg, twist_to_msg, wrench_to_msg
from kinematics_nodes.demo.arm import ARRIVED, by_name, drive, group_of, is_valid, wait_for_rest
from kinematics_nodes.demo.client import Client
from kinematics_nodes.demo.findings import Error, Findings, ScenarioError, row
from kinematics_nodes.demo.lines import can_hold_orientation, find_line
from kinematics_nodes.demo.press import press_and_slide
from kinematics_nodes.demo.wall import plan_round_a_wall
from kinematics_nodes.sim_arm.posture import cell_checker

JOG_TIME = 2.0
WRENCH = np.array([10.0, -5.0, 20.0, 0.5, 1.0, -2.0])

_EXACT = 1e-5  # m, rad or N m: ten times what IK and the finite differences are good to
_LINE_WIDTH, _LINE_TILT = 1e-3, 5e-3  # m and rad: what an operator would not notice in a jog
_SHARES = (1.0, -1.0, 0.3, -0.3, 0.1, -0.1)  # of a swing: the first that is free is taken


def reach_a_pose(client: Client, chain: kc.Chain, cell: kc.Cell | None = None) -> Findings:
    """Ask compute_ik for a pose, and drive the arm there and back"""
    start = client.positions(chain.joint_names)
    swing = np.minimum(0.3, 0.1 * (chain.upper - chain.lower)) * (-1.0) ** np.arange(chain.dof)
    ends = [np.clip(start + share * swing, chain.lower, chain.upper) for share in _SHARES]
    free = (end for end in ends if all(is_valid(client, chain, q) for q in np.linspace(start, end, 8)))
    target = chain.fk(next(free, start if cell else ends[0]))
    yield f"target position {row(target[:3, 3])} m"

    request = GetPositionIK.Request()
    request.ik_request.group_name = group_of(chain)
    request.ik_request.robot_state.joint_state = JointState(name=chain.joint_names, position=start.tolist())
    request.ik_request.ik_link_name = chain.tip
    request.ik_request.pose_stamped.header.frame_id = chain.base
    request.ik_request.pose_stamped.pose = pose_to_msg(target)
    request.ik_request.timeout = duration_to_msg(1.0)
    response = client.call(GetPositionIK, "compute_ik", request)
    if response.error_code.val != MoveItErrorCodes.SUCCESS:
        raise ScenarioError(f"compute_ik refused a reachable pose: {response.error_code}")
    solution = by_name(response.solution.joint_state, "position", chain)
    yield f"joint positions {row(solution)}"

    reached = chain.fk(drive(client, chain, solution)[0])
    yield Error("position error", float(np.linalg.norm(reached[:3, 3] - target[:3, 3])), _EXACT, "m")
    yield Error("orientation error", float(np.linalg.norm(_turn(target, reached))), _EXACT, "rad")
    drive(client, chain, start)


def jog_along_a_line(client: Client, chain: kc.Chain, cell: kc.Cell | None = None) -> Findings:
    """Jog the tool along a line by twists, then fall silent"""
    start, aim = drive(client, chain, client.positions(chain.joint_names))
    line = find_line(chain, start, cell_checker(chain, cell))
    if line is None:
        yield "skipped: this arm's joints can't move its tool in a straight line"
        return
    origin, speed = chain.fk(start), line.length / JOG_TIME
    twist = TwistStamped(twist=twist_to_msg([*(speed * line.direction), 0, 0, 0]))
    twist.header.frame_id = chain.base
    states = client.record(JointState, "joint_states")

    def travel() -> float:
        return float((chain.fk(client.positions(chain.joint_names)) - origin)[:3, 3] @ line.direction)

    client.publish_until(
        "velocity_controller/twist", twist, lambda: travel() >= line.length, "the tool to move"
    )
    wait_for_rest(client, chain)
    yield f"moved {travel():.3f} m along {row(line.direction)} at {speed:g} m/s, and stopped by itself"

    path = chain.fk(np.array([by_name(state, "position", chain) for state in states.messages]))
    strays = np.linalg.norm(np.cross(path[:, :3, 3] - origin[:3, 3], line.direction), axis=1)
    # The twist controller can't know the servos' aim, so its first position command may cost their sag.
    sag = float(np.linalg.norm((chain.fk(aim) - origin)[:3, 3]))
    tilt = float(np.linalg.norm(_turn(origin, chain.fk(aim))))
    if sag > ARRIVED:
        yield f"the servos sag by {sag:.1e} m under the arm's weight, which the limits allow for once"
    yield Error("distance from the line", float(strays.max()), _LINE_WIDTH + sag, "m")
    if can_hold_orientation(chain, start):
        yield Error(
            "change of orientation",
            float(np.linalg.norm(_turn(origin, path), axis=1).max()),
            _LINE_TILT + tilt,
            "rad",
        )
    else:
        yield "the orientation was left free, since this arm can't hold it here"
    drive(client, chain, start)


def exert_a_wrench(client: Client, chain: kc.Chain, cell: kc.Cell | None = None) -> Findings:
    """Send a wrench, and compare the joint torques with its virtual work"""
    q = wait_for_rest(client, chain)
    answers = client.record(JointState, "statics/joint_torques")

    def torques_for(wrench: Array) -> Array:
        message = WrenchStamped(wrench=wrench_to_msg(wrench))
        message.header.frame_id = chain.tip
        message.header.stamp = stamp = client.node.get_clock().now().to_msg()
        replies = client.publish_until(
            "statics/wrench",
            message,
            lambda: [answer for answer in answers.messages if answer.header.stamp == stamp],
            "joint torques",
        )
        return by_name(replies[0], "effort", chain)

    torques = torques_for(WRENCH) - torques_for(np.zeros(6))  # whatever holds the arm up cancels
    yield f"force {row(WRENCH[:3])} N, moment {row(WRENCH[3:])} N m, in the tool's axes"
    yield f"joint torques {row(torques)} N m"

    # The work done in a small motion of each joint, from FK alone.
    h = 1e-6
    before, after = chain.fk(q - h * np.eye(chain.dof)), chain.fk(q + h * np.eye(chain.dof))
    motion = np.hstack([(after - before)[:, :3, 3] @ chain.fk(q)[:3, :3], _turn(before, after)]) / (2 * h)
    yield Error("torque error", float(np.abs(torques - motion @ WRENCH).max()), _EXACT, "N m")


SCENARIOS = (reach_a_pose, jog_along_a_line, exert_a_wrench, plan_round_a_wall)
WITH_PHYSICS = (*SCENARIOS, press_and_slide)


def _turn(start: Array, end: Array) -> Array:
    """Return the rotation vector from one pose to another, in the first one's axes."""
    return np.asarray(
        Rotation.from_matrix(np.swapaxes(start[..., :3, :3], -1, -2) @ end[..., :3, :3]).as_rotvec()
    )
