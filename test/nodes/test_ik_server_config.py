"""ik_server started from a MoveIt config package alone."""

import numpy as np
import pytest
import yaml

pytest.importorskip("moveit_msgs")

from moveit_msgs.msg import Constraints
from support import moveit
from support.execution import Controller, ends, goal, send
from support.motion_plans import (
    ARM,
    BASE,
    READY,
    ROBOT,
    about,
    act,
    joint_goal,
    pilz_request,
    plan,
    plan_request,
    pose_goal,
    posture,
    sampled,
    turned,
)
from support.planning import at

FILES = {
    "joint_limits": {
        "joint_limits": {
            name: {"has_acceleration_limits": True, "max_acceleration": 4.0} for name in ARM.joint_names
        }
    },
    "pilz_cartesian_limits": {
        "cartesian_limits": {"max_trans_vel": 0.25, "max_trans_acc": 2, "max_trans_dec": -2, "max_rot_vel": 1}
    },
    "moveit_controllers": {
        "trajectory_execution": {"allowed_start_tolerance": 0.001, "execution_duration_monitoring": False},
        "moveit_simple_controller_manager": {
            "controller_names": ["absent", "makers", "hand"],
            **{
                name: {
                    "type": "FollowJointTrajectory",
                    "action_ns": "follow_joint_trajectory",
                    "joints": joints,
                }
                for name, joints in {
                    "absent": list(ARM.joint_names),
                    "makers": list(ARM.joint_names),
                    "hand": ["left_finger_joint"],
                }.items()
            },
        },
    },
}


@pytest.fixture(scope="module")
def arm(module_ros):
    package = module_ros.folder / f"{ROBOT.name}_moveit_config"
    (package / "config").mkdir(parents=True)
    (package / "package.xml").write_text(f"<package><name>{package.name}</name></package>")
    (package / "config" / f"{ROBOT.name}.urdf").write_text(ROBOT.urdf)
    (package / "config" / f"{ROBOT.name}.srdf").write_text(ROBOT.srdf)
    for name, content in FILES.items():
        (package / "config" / f"{name}.yaml").write_text(yaml.safe_dump(content))
    controller = Controller(module_ros, "makers", ARM.joint_names)
    controller.positions = READY
    server = module_ros.start("ik_server", moveit_config=package, rotation_vector_axes="target")
    assert "pilz_cartesian_limits.yaml" in server.log
    return controller


def test_the_packages_limits_apply(module_ros, arm):
    start = posture(READY)
    turn = plan(module_ros, plan_request(joint_goal({"joint_1": 1.0}), start=start)).trajectory
    assert np.abs(sampled(turn, order=2)[1]).max() == pytest.approx(4.0, rel=0.05)
    line = pilz_request("LIN", pose_goal("tool", BASE, at(0.2) @ ARM.fk(READY)), 1.0, start=start)
    times, q = sampled(plan(module_ros, line).trajectory)
    assert np.gradient(ARM.fk(q)[:, 0, 3], times).max() == pytest.approx(0.25, rel=0.01)


def test_the_packages_controllers_and_execution_settings_apply(module_ros, arm):
    assert act(module_ros, plan_request(joint_goal({"joint_1": 0.1})), 1, "left_finger_joint") and arm.goals
    near = goal((0, arm.positions + 0.005), names=ARM.joint_names)
    assert ends(module_ros, send(module_ros, near), -4, "allowed_start_tolerance is 0.001")
    absent = goal((0, [0.0]), names=["left_finger_joint"])
    assert ends(module_ros, send(module_ros, absent), -4, "nothing serves hand/follow_joint_trajectory")


@pytest.mark.parametrize(("tolerances", "code"), [((0.1, 0.1, 1.1), 1), ((1.1, 0.1, 0.1), -31)])
def test_a_rotation_vector_may_be_in_the_targets_axes_as_on_humble(module_ros, arm, tolerances, code):
    T = at(0.5, 0.0, 0.5) @ about("y", np.pi / 2)
    loose = Constraints(orientation_constraints=[turned("tool", BASE, T @ about("z", 1.0), tolerances)])
    moveit.ask(module_ros, moveit.ik_request(T, posture(READY), BASE, 1.0, constraints=loose), code)
