"""Requests as move_group's clients make them, and a robot with two arms."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from moveit_msgs.msg import MoveItErrorCodes, RobotState
from moveit_msgs.srv import GetCartesianPath, GetPositionFK, GetPositionIK
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

import kinematics_core as kc
from kinematics_nodes.base.conversions import duration_to_msg, pose_from_msg, pose_to_msg

SUCCESS, FAILURE = MoveItErrorCodes.SUCCESS, MoveItErrorCodes.FAILURE
BAD_GROUP, BAD_CONSTRAINTS, BAD_STATE, BAD_LINK, BAD_FRAME = -15, -16, -17, -18, -21
NO_COLLISION_CHECKING, NO_SOLUTION = -22, -31

UR10 = kc.load_urdf("ur10").chain()
Q = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])


def named(q, chain=UR10):
    return dict(zip(chain.joint_names, map(float, q), strict=True))


def state(positions):
    return RobotState(joint_state=JointState(name=list(positions), position=list(positions.values())))


def stamped(T, frame=""):
    return PoseStamped(header=Header(frame_id=frame), pose=pose_to_msg(T))


def ik_request(T, seed=None, frame=UR10.base, timeout=0.0, group_name="arm", **fields):
    request = GetPositionIK.Request()
    fields.update(group_name=group_name, pose_stamped=stamped(T, frame), timeout=duration_to_msg(timeout))
    for name, value in {"robot_state": state(seed or {}), **fields}.items():
        setattr(request.ik_request, name, value)
    return request


def fk_request(links, positions=None, frame=""):
    return GetPositionFK.Request(
        header=Header(frame_id=frame), fk_link_names=links, robot_state=state(positions or {})
    )


def path_request(poses, start=None, frame=UR10.base, **fields):
    if absent := [name for name in fields if not hasattr(GetCartesianPath.Request, name)]:
        pytest.skip(f"this moveit_msgs has no {absent[0]}")
    return GetCartesianPath.Request(
        header=Header(frame_id=frame),
        waypoints=[pose_to_msg(T) for T in poses],
        start_state=state(start or {}),
        **{"group_name": "arm", "max_step": 0.01, **fields},
    )


SERVICES = {
    GetPositionIK.Request: (GetPositionIK, "compute_ik"),
    GetPositionFK.Request: (GetPositionFK, "compute_fk"),
    GetCartesianPath.Request: (GetCartesianPath, "compute_cartesian_path"),
}


def ask(ros, request, code=SUCCESS, words=""):
    """Return the response, which must have this code and these words."""
    response = ros.call(*SERVICES[type(request)], request)
    message = getattr(response.error_code, "message", words)  # Humble has none
    assert response.error_code.val == code, message
    assert words in message
    return response


def solve(ros, request):
    joints = ask(ros, request).solution.joint_state
    return dict(zip(joints.name, joints.position, strict=True))


def values(positions, chain=UR10):
    return np.array([positions[name] for name in chain.joint_names])


def poses(response):
    return [pose_from_msg(each.pose) for each in response.pose_stamped]


def current_pose(ros, link, frame=""):
    """The link's pose in a list, which is empty while the server can't place it."""
    return poses(ros.call(GetPositionFK, "compute_fk", fk_request([link], frame=frame)))


def publish_state(ros, positions, link):
    """Publish joint states until the server places `link` by them."""
    expected = poses(ask(ros, fk_request([link], positions)))

    def has_arrived():
        found = current_pose(ros, link)
        return found and np.allclose(found, expected)

    ros.publish_until("joint_states", state(positions).joint_state, has_arrived)


def _joint(kind, parent, child, xyz="0 0 0", axis="0 0 1", limit=3.0, extra=""):
    return (
        f'<link name="{child}"/><joint name="{child}_joint" type="{kind}"><parent link="{parent}"/>'
        f'<child link="{child}"/><origin xyz="{xyz}"/><axis xyz="{axis}"/>'
        f'<limit lower="{-limit}" upper="{limit}" velocity="2" effort="9"/>{extra}</joint>'
    )


def _arm(side, y):
    steps = [f"0 {y} 0.2", "0 0 0.1", "0.4 0 0", "0.2 0 0.05", "0.2 0 0", "0 0 0"]
    axes = ["0 0 1", "0 1 0", "0 1 0", "1 0 0", "0 1 0", "1 0 0"]
    links = ["torso", *(f"{side}_{i}" for i in range(1, 7))]
    kinds = ["revolute"] * 5 + ["continuous"]
    mimic = f'<mimic joint="{side}_finger_joint" multiplier="-1" offset="0.01"/>'
    return "".join(map(_joint, kinds, links, links[1:], steps, axes)) + "".join(
        [
            _joint("fixed", links[-1], f"{side}_tool", "0.1 0 0"),
            _joint("fixed", links[-1], f"{side}_camera", "0.02 0 0.07"),
            _joint("prismatic", f"{side}_tool", f"{side}_finger", axis="0 1 0", limit=0.04),
            _joint("prismatic", f"{side}_tool", f"{side}_thumb", axis="0 1 0", limit=0.05, extra=mimic),
        ]
    )


TWO_ARMS = (
    '<robot name="two_arms"><link name="floor"/>'
    + _joint("prismatic", "floor", "torso", "0 0 0.5", limit=0.3)
    + _arm("left", 0.3)
    + _arm("right", -0.3)
    + "</robot>"
)
TWO_ARMS_SRDF = """<robot name="two_arms">
  <virtual_joint name="anchor" type="fixed" parent_frame="world" child_link="floor"/>
  <group name="left"><chain base_link="torso" tip_link="left_tool"/></group>
  <group name="right"><chain base_link="torso" tip_link="right_tool"/></group>
  <group name="both"><group name="left"/><group name="right"/></group>
  <group name="lifted"><joint name="torso_joint"/><group name="left"/></group>
  <group name="all"><joint name="torso_joint"/><group name="both"/></group>
</robot>"""
