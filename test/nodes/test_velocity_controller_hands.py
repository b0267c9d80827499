"""The node with a leader arm, a clutch, a gripper and a force sensor."""

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, WrenchStamped
from numpy.testing import assert_allclose
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import JointState, Joy
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger
from support.plants import DT, NODE_SETTINGS
from support.servo import PATIENT, POSE, STATUS, wait_for_silence
from support.touch import TOOL_DOWN, UR10

import kinematics_core as kc
from kinematics_nodes.base.conversions import pose_from_msg, pose_to_msg, wrench_to_msg

ROBOT = kc.load_urdf("arm_7r_gripper")
CHAIN = ROBOT.chain()
NAMES = list(CHAIN.joint_names)
START = np.array([0.0, 0.3, 0.0, -1.6, 0.0, 1.4, 0.0])
NODE = "velocity_controller"


def start(ros, **parameters):
    driver = ros.start("sim_arm", wait=False, urdf="arm_7r_gripper", initial_positions=START.tolist())
    ros.start(NODE, urdf="arm_7r_gripper", pose_timeout=1.0, **PATIENT, **parameters)
    driver.wait_until_ready()
    status = ros.record(DiagnosticStatus, STATUS, keep=100)
    status.next(lambda message: message.level == DiagnosticStatus.OK)
    return status


def value(status, key):
    return next((pair.value for pair in status.values if pair.key == key), None)


def tool(ros):
    return CHAIN.fk(ros.positions(NAMES))[:3, 3]


def test_it_follows_a_leader_and_then_a_hand_and_works_the_gripper(ros):
    status = start(ros, gripper_button=0, clutch_scale=0.5)
    poses, commands = (
        ros.record(PoseStamped, f"{NODE}/tool_pose"),
        ros.record(JointState, f"{NODE}/commanded_joints"),
    )
    goal = START + 0.05
    leader = JointState(name=["trigger", *reversed(NAMES)], position=[0.0, *goal[::-1]])
    ros.publish_until(
        f"{NODE}/joint_target", leader, lambda: np.abs(ros.positions(NAMES) - goal).max() < 1e-4
    )
    wait_for_silence(status)
    assert_allclose(commands.messages[-1].position, goal, atol=5e-3)
    assert_allclose(pose_from_msg(poses.next().pose), CHAIN.fk(goal), atol=1e-3)

    def hand(height):
        message = PoseStamped(pose=pose_to_msg(kc.spatial.pose([5, 5, height])))
        message.header.frame_id = "tracker"
        return message

    before = tool(ros)
    asked = GetParameters.Request(names=["use_clutch"])
    ros.publish_until(
        f"{NODE}/clutch",
        Bool(data=True),
        lambda: ros.call(GetParameters, f"{NODE}/get_parameters", asked).values[0].bool_value,
    )
    ros.publish_until(POSE, hand(1.0), lambda: value(status.messages[-1], "state") == "moving")
    ros.publish_until(POSE, hand(1.016), lambda: np.abs(tool(ros) - before - [0, 0, 0.008]).max() < 2e-4)
    ros.publish(f"{NODE}/clutch", Bool(data=False))
    wait_for_silence(status)

    finger = next(j for j in ROBOT.joints.values() if j.moves and not j.mimic and j.name not in NAMES)
    while not (reply := ros.call(Trigger, f"{NODE}/toggle_gripper", Trigger.Request())).success:
        assert "nothing serves" in reply.message
        status.next()
    ends = [finger.lower, finger.upper][:: 1 if reply.message == "closing" else -1]
    ros.wait_until(lambda: abs(ros.positions([finger.name])[0] - ends[0]) < 0.011, "the gripper to move")
    ros.publish_until("joy", Joy(buttons=[1]), lambda: abs(ros.positions([finger.name])[0] - ends[1]) < 0.011)


def test_it_is_zeroed_guided_and_pressed_by_way_of_a_sensors_topic(ros):
    status = start(ros, wrench_timeout=1.0, wrench_reads="by_tool", press_distance=0.003)
    assert "no wrench" in ros.call(SetBool, f"{NODE}/guide", SetBool.Request(data=True)).message
    assert not ros.call(Trigger, f"{NODE}/zero_wrench", Trigger.Request()).success

    def sense(up, until, frame=CHAIN.base):
        message = WrenchStamped(wrench=wrench_to_msg([4, 0, -up, 0, 0, 0]))  # with a bias
        message.header.frame_id = frame
        ros.publish_until(f"{NODE}/wrench", message, until)

    before = tool(ros)
    sense(0, lambda: ros.call(Trigger, f"{NODE}/zero_wrench", Trigger.Request()).success)
    sense(10, lambda: value(status.messages[-1], "force") == "10.00")
    assert_allclose(tool(ros), before, atol=1e-9)
    assert ros.call(SetBool, f"{NODE}/guide", SetBool.Request(data=True)).success
    sense(10, lambda: tool(ros)[2] > before[2] + 0.01)
    sense(10, lambda: "nowhere" in status.messages[-1].message, frame="nowhere")
    assert_allclose(tool(ros)[:2], before[:2], atol=4e-3)
    assert ros.call(SetBool, f"{NODE}/guide", SetBool.Request(data=False)).success

    def presses_in_vain():
        ros.publish(f"{NODE}/target_wrench", WrenchStamped(wrench=wrench_to_msg([0, 0, -10, 0, 0, 0])))
        return "no surface" in status.messages[-1].message

    sense(0, presses_in_vain)


@pytest.mark.slow
@pytest.mark.parametrize(("output", "surface"), [("velocity", 1e5), ("position", 2e3), ("trajectory", 1e5)])
def test_the_library_presses_and_slides_on_mujoco(output, surface):
    pytest.importorskip("mujoco")
    from kinematics_nodes.sim_arm.physics import PhysicalJoints

    settings = {"lag": 0.02, "stiffness": [], "damping": [], "floor": -10.0, "gravity": [0.0, 0.0, -9.81]}
    settings |= {"payload": 1.5, "payload_centre": [0.0, 0.0, -0.02], "driver_adds_gravity": False}
    joints, scene = PhysicalJoints(UR10, list(UR10.joint_names), TOOL_DOWN, settings), kc.Scene(UR10.robot)
    joints.advance(0.0), joints.advance(0.1)
    start = UR10.fk(joints.positions)[:3, 3]
    scene.add_box("table", [0.3, 0.3, 0.1], kc.spatial.pose(start - [0, 0, 0.056]))
    joints.contacts.stiffness, joints.contacts.surroundings = surface, joints.solids.among(scene.bodies)[0]
    controller = kc.VelocityController(UR10, DT, checker=scene.checker(UR10), **NODE_SETTINGS)
    supervisor = kc.Supervisor(controller, output)
    sensor = kc.ForceSensor(UR10, UR10.tip, tool_mass=1.5, tool_centre=settings["payload_centre"])
    rng, forces = np.random.default_rng(0), []
    for now in np.arange(0.1, 6.5, DT):
        q = joints.positions
        wrench = sensor.wrench(now, q, joints.wrench() + rng.normal(0, 0.05, 6))
        supervisor.observe(now, q), supervisor.feel(now, wrench)
        supervisor.press(now, [0, 0, -10], [0.02 * (now > 4), 0, 0, 0, 0, 0])
        if (sent := supervisor.update(now)) and output == "velocity":
            joints.move_at(sent.velocity, now)
        elif sent:
            position = sent.position if output == "position" else supervisor.trajectory(sent)[1][0]
            joints.move_to(position, now, DT)
        joints.advance(now + DT)
        forces.append(-wrench[2])
    forces = np.array(forces[100:])
    touching = forces[np.argmax(forces > 1) :]
    assert touching.min() > 0.5 and touching.max() < 35 and np.abs(touching[750:] - 10).max() < 1
    assert UR10.fk(joints.positions)[0, 3] - start[0] > 0.04 and not supervisor.problem
