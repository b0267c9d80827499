"""MuJoCo's joints against our own statics, and the statics node from end to end on them."""

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Vector3Stamped, WrenchStamped
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from support.arms import MASSLESS, shared_chain, shared_names, shared_path
from support.ros import REPOSITORY

import kinematics_core as kc
from kinematics_core.differential.posture import ready_posture
from kinematics_nodes.base.conversions import vector_from_msg, wrench_to_msg

pytest.importorskip("mujoco")
pytestmark = pytest.mark.filterwarnings("ignore::kinematics_core.MissingInertialWarning")

SETTINGS = {
    "lag": 0.0,
    "stiffness": [],
    "damping": [],
    "floor": -10.0,
    "gravity": [0.0, 0.0, -9.81],
    "payload": 0.0,
    "payload_centre": [0.0, 0.0, 0.0],
    "driver_adds_gravity": False,
}
TOOL_DOWN = np.array([0.0, -1.2, 1.6, -0.4 - np.pi / 2, -np.pi / 2, 0.0])  # of a UR


def physical(chain, q, **settings):
    from kinematics_nodes.sim_arm.physics import PhysicalJoints

    return PhysicalJoints(chain, list(chain.joint_names), q, {**SETTINGS, **settings})


@pytest.mark.parametrize("name", shared_names(lambda row: row["inertials"] == "yes"))
def test_an_arm_follows_its_servos_and_reports_its_weight(name):
    chain = shared_chain(name)
    q = ready_posture(chain)
    joints = physical(chain, q)
    joints.move_to(q + 0.01, 0.0, 0.2)
    for time in np.arange(0.01, 2.0, 0.01):
        joints.advance(time)
    moving = [joint.name for joint in chain.robot.joints.values() if joint.moves]
    efforts = joints.efforts()[[moving.index(name) for name in chain.joint_names]]
    weight = kc.gravity_torques(chain, joints.positions)
    if (np.abs(kc.gravity_torques(chain, q)) > chain.max_effort).any():  # the PR2's springs are in no URDF
        assert any("will fall" in warning for warning in joints.warnings)
        return
    assert_allclose(joints.positions, q + 0.01, atol=0.005)
    assert_allclose(efforts, weight, atol=0.002 * np.abs(weight).max())


def test_a_soft_servo_sags_by_its_load_over_its_gain():
    chain = shared_chain("ur5e")
    joints = physical(chain, TOOL_DOWN, stiffness=[3000.0], payload=4.0)
    joints.move_to(TOOL_DOWN, 0.0, 0.01)
    joints.advance(0.02)
    joints.advance(0.03)
    joints.advance(3.0)
    load = kc.gravity_torques(chain, joints.positions, payload=4.0)
    assert_allclose(TOOL_DOWN - joints.positions, load / 3000.0, atol=1e-5)


@pytest.mark.parametrize("adds_gravity", [False, True])
def test_with_no_effort_the_arm_falls_unless_its_driver_holds_it(adds_gravity):
    joints = physical(shared_chain("ur5e"), TOOL_DOWN, driver_adds_gravity=adds_gravity)
    joints.exert(np.zeros(6), 0.0)
    joints.advance(0.3)
    assert (np.abs(joints.positions - TOOL_DOWN).max() < 1e-6) == adds_gravity


def test_an_arm_without_masses_is_refused_with_a_remedy():
    chain = shared_chain(MASSLESS[0])
    with pytest.raises(kc.ModelError, match="physics:=ideal"):
        physical(chain, ready_posture(chain))


def test_statics_holds_the_arm_presses_on_the_floor_and_estimates_the_force(ros):
    chain, robot = shared_chain("ur5e"), {"urdf": str(shared_path("ur5e")), "tip_link": "tool0"}
    floor = float(chain.fk(TOOL_DOWN)[2, 3]) - 0.005
    ros.start("sim_arm", physics="mujoco", initial_positions=TOOL_DOWN.tolist(), floor=floor, **robot)
    ros.start("statics", command_effort=True, wrench_timeout=5.0, joint_state_timeout=5.0, **robot)
    forces = ros.record(Vector3Stamped, "sim_arm/floor_force", keep=10)
    estimates = ros.record(WrenchStamped, "statics/estimated_wrench", keep=10)
    states = ros.record(JointState, "joint_states")
    ros.wait_until(lambda: len(states.messages) > 400)
    assert_allclose(states.messages[-1].position, TOOL_DOWN, atol=2e-3)
    assert_allclose(vector_from_msg(estimates.next().wrench.force), 0.0, atol=0.1)

    def pressing():
        recent = [vector_from_msg(force.vector) for force in forces.messages]
        return recent and np.allclose(recent, [0.0, 0.0, -20.0], atol=0.2)

    ros.publish_until("statics/wrench", WrenchStamped(wrench=wrench_to_msg([0, 0, -20, 0, 0, 0])), pressing)
    assert_allclose(vector_from_msg(estimates.next().wrench.force), [0.0, 0.0, -20.0], atol=0.2)
    status = ros.record(DiagnosticStatus, "statics/status").next()
    assert (
        status.level == DiagnosticStatus.OK
        and {v.key: v.value for v in status.values}["estimate"] == "trusted"
    )


def test_an_estimate_near_a_singularity_is_marked(ros):
    robot = {"urdf": str(shared_path("ur5e")), "tip_link": "tool0"}
    ros.start("sim_arm", physics="mujoco", initial_positions=[0.0, -1.2, 0.05, -1.0, -1.5, 0.0], **robot)
    ros.start("statics", **robot)
    ros.record(WrenchStamped, "statics/estimated_wrench", keep=1)
    status = ros.record(DiagnosticStatus, "statics/status").wait_for(
        lambda s: s.level == DiagnosticStatus.WARN
    )
    assert "singularity" in status.message
    assert {value.key: value.value for value in status.values}["estimate"] == "untrustworthy"


def test_the_ur_settings_send_no_gravity_and_read_no_currents(ros):
    robot = {"urdf": str(shared_path("ur5e"))}
    ros.start(
        "sim_arm", physics="mujoco", driver_adds_gravity=True, initial_positions=TOOL_DOWN.tolist(), **robot
    )
    ros.start("statics", files=[REPOSITORY / "config" / "ur.yaml"], command_effort=True, **robot)
    estimates = ros.record(WrenchStamped, "statics/estimated_wrench")
    commands = ros.record(Float64MultiArray, "forward_effort_controller/commands")
    ros.wait_until(lambda: len(commands.messages) > 200)
    assert not np.any([command.data for command in commands.messages]) and not estimates.messages
    assert_allclose(ros.positions(shared_chain("ur5e").joint_names), TOOL_DOWN, atol=1e-3)


def test_the_ur_settings_choose_an_output_that_holds_and_start_it_inactive():
    text = (REPOSITORY / "config" / "ur.yaml").read_text()
    assert yaml.safe_load(text)["/**/velocity_controller"]["ros__parameters"]["command_type"] == "position"
    assert "initial_joint_controller:=forward_position_controller activate_joint_controller:=false" in text
