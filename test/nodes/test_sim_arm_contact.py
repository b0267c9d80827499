"""The simulated arm among solids: its contacts, its wrist sensor, and its floor in the planning scene."""

import numpy as np
import pytest
from geometry_msgs.msg import WrenchStamped
from moveit_msgs.msg import CollisionObject, PlanningScene
from moveit_msgs.srv import ApplyPlanningScene, GetPlanningScene, GetStateValidity
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from shape_msgs.msg import SolidPrimitive
from std_msgs.msg import Float64MultiArray

import kinematics_core as kc
from kinematics_nodes.base.conversions import pose_to_msg, wrench_from_msg, wrench_to_msg

pytest.importorskip("mujoco")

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
TOOL_DOWN = np.array([0.0, -1.2, 1.6, -0.4 - np.pi / 2, -np.pi / 2, 0.0])
CHAIN = kc.load_urdf("ur10").chain()
TIP = CHAIN.fk(TOOL_DOWN)[:3, 3]
PERIOD = 0.004


def at(position):
    T = np.eye(4)
    T[:3, 3] = position
    return T


class Rig:
    def __init__(self, **settings):
        from kinematics_nodes.sim_arm.physics import PhysicalJoints

        self.joints = PhysicalJoints(CHAIN, list(CHAIN.joint_names), TOOL_DOWN, {**SETTINGS, **settings})
        self.time = 0.0

    def among(self, scene):
        self.joints.contacts.surroundings, faults = self.joints.solids.among(scene.bodies)
        return faults

    def move(self, velocity, seconds):
        """Move the tool, and return the force that the sensor felt at each step, in the base's axes."""
        forces = []
        for _ in range(round(seconds / PERIOD)):
            q = self.joints.positions
            self.joints.move_at(np.linalg.solve(CHAIN.jacobian(q), [*velocity, 0, 0, 0]), self.time)
            self.time += PERIOD
            self.joints.advance(self.time)
            forces.append(CHAIN.fk(q)[:3, :3] @ self.joints.wrench()[:3])
        return np.array(forces)

    def press(self, force, speed=0.004):
        while self.move([0, 0, -speed], PERIOD)[0, 2] < force:
            assert self.time < 10.0, "it met nothing"
        return self.move([0, 0, 0], 0.4)[-1]

    @property
    def height(self):
        return CHAIN.fk(self.joints.positions)[2, 3]


def table(gap=0.001):
    scene = kc.Scene(CHAIN.robot)
    scene.add_box("table", [0.5, 0.5, 0.1], at(TIP - [0, 0, 0.05 + gap]))
    return scene


@pytest.mark.parametrize("stiffness", [2e3, 1e5])
def test_a_surface_has_the_stiffness_that_is_set(stiffness):
    rig = Rig()
    rig.joints.contacts.stiffness = stiffness
    rig.among(table())
    first, height = rig.press(10.0)[2], rig.height
    second = rig.press(first + 10.0)[2]
    assert (second - first) / (height - rig.height) == pytest.approx(stiffness, rel=0.15)


@pytest.mark.parametrize(("surface", "friction"), [("floor", 1.0), ("table", 0.3), ("table", 0.0)])
def test_a_tool_slides_without_hopping(surface, friction):
    rig = Rig(floor=TIP[2] - 0.001) if surface == "floor" else Rig()
    rig.joints.contacts.friction = friction
    if surface == "table":
        rig.among(table())
    rig.press(14.0, 0.002)
    forces = rig.move([0, 0.02, 0], 1.0)
    assert forces[:, 2].min() > 8.0 and np.ptp(forces[125:, 2]) < 1.0
    assert_allclose(forces[125:, 1], -friction * forces[125:, 2], atol=0.3)
    if surface == "floor":
        assert_allclose(rig.joints.contacts.floor_force, -forces[-1], atol=0.05)


def test_a_bin_is_hollow_and_a_cloud_is_named():
    corners = np.array([[x, y, z] for z in (0.0, 0.1) for y in (-0.3, 0.3) for x in (-0.3, 0.3)])
    quads = [(0, 1, 3, 2), (0, 4, 5, 1), (1, 5, 7, 3), (3, 7, 6, 2), (2, 6, 4, 0)]
    scene, rig = kc.Scene(CHAIN.robot), Rig()
    triangles = [face for a, b, c, d in quads for face in ((a, b, c), (a, c, d))]
    scene.add_mesh("bin", corners, triangles, at(TIP - [0.1, 0, 0.004]))
    scene.add_points("dust", [[3.0, 0, 0]], 0.01)
    assert [fault.split(":")[0] for fault in rig.among(scene)] == ["the arm passes through dust"]
    rig.press(10.0)
    assert rig.height == pytest.approx(TIP[2] - 0.004, abs=5e-4)


def test_an_object_that_appears_in_the_arm_is_solid_only_once_they_have_parted():
    rig = Rig()
    rig.among(table(gap=-0.01))
    assert np.abs(rig.move([0, 0, 0.04], 0.3)).max() < 0.01
    rig.press(10.0, 0.01)
    rig.among(table(gap=-0.01))
    assert rig.move([0, 0, 0], 0.1)[-1, 2] > 10.0


def test_the_sensor_reads_the_tools_weight_and_a_push_as_the_library_expects():
    rig, push = Rig(payload=1.5, payload_centre=[0.02, 0.0, 0.05]), np.array([3, -4, 5, 0.1, 0.2, -0.3])
    rig.joints.push(push, until=1.0)
    for expected in (push, np.zeros(6)):
        rig.move([0, 0, 0], 0.9)
        tool = {"sensor": CHAIN.tip, "tool_mass": 1.5, "tool_centre": [0.02, 0.0, 0.05]}
        felt = kc.contact_wrench(CHAIN, rig.joints.positions, rig.joints.wrench(), **tool)
        assert_allclose(felt, -expected, atol=0.01)


def test_fingers_stall_on_an_object_while_the_arm_takes_efforts():
    from kinematics_nodes.sim_arm.gripper import GripperController
    from kinematics_nodes.sim_arm.loop import Command, ControlLoop
    from kinematics_nodes.sim_arm.physics import PhysicalJoints

    chain, q = kc.load_urdf("arm_7r_gripper").chain(), np.array([0.0, -0.7, 0.0, -2.3, 0.0, 1.6, 0.8])
    settings, finger = {**SETTINGS, "driver_adds_gravity": True}, chain.robot.joints["left_finger_joint"]
    joints = PhysicalJoints(chain, list(chain.joint_names), np.append(q, 0.04), settings, [finger.name])
    scene = kc.Scene(chain.robot)
    scene.add_box("part", [0.04, 0.04, 0.02], chain.fk(q))
    joints.contacts.surroundings = joints.solids.among(scene.bodies)[0]
    loop, gripper, endings = ControlLoop(joints, 0.01, 0.0, now=0.0), GripperController([finger]), []
    loop.forward(Command("effort", np.zeros(7), list(range(7))))
    loop.activate(gripper, [7])
    gripper.grip(0.0, endings.append)
    for time in (1.0, 2.0, 3.0):
        loop.advance(time)
    assert endings[0].stalled and endings[0].position == pytest.approx(0.02, abs=1e-3)
    assert_allclose(joints.positions[:7], q, atol=0.01)


@pytest.fixture(scope="module")
def cell(module_ros):
    bias = [1.0, 0.0, 0.0, 0.0, 0.0, 0.1]
    module_ros.start("ik_server", wait=False, urdf="ur10")
    arm = module_ros.start(
        "sim_arm", urdf="ur10", physics="mujoco", initial_positions=TOOL_DOWN.tolist(), wrench_bias=bias
    )
    return arm, module_ros.record(WrenchStamped, "sim_arm/wrench", keep=100), bias


def apply(ros, *objects):
    diff = PlanningScene(is_diff=True)
    diff.robot_state.is_diff, diff.world.collision_objects = True, list(objects)
    assert ros.call(
        ApplyPlanningScene, "apply_planning_scene", ApplyPlanningScene.Request(scene=diff)
    ).success


def test_the_sensors_topic_has_noise_and_bias_and_feels_a_push(module_ros, cell):
    arm, readings, bias = cell

    def reads(expected):
        recent = [wrench_from_msg(each.wrench) for each in readings.messages]
        return len(recent) == 100 and np.allclose(np.mean(recent, axis=0), expected, atol=0.03) and recent

    assert np.std(module_ros.wait_until(lambda: reads(bias)), axis=0)[:3] == pytest.approx(0.05, rel=0.4)
    assert readings.messages[-1].header.frame_id == CHAIN.tip
    push = WrenchStamped(wrench=wrench_to_msg([0, 2, 0, 0, 0, 0]))
    push.header.frame_id = CHAIN.tip
    module_ros.publish_until("sim_arm/push", push, lambda: reads(np.add(bias, [0, 2, 0, 0, 0, 0])))
    module_ros.wait_until(lambda: reads(bias), "the push to lapse")
    push.header.frame_id = "nowhere"
    module_ros.publish_until("sim_arm/push", push, lambda: "nowhere" in arm.log)


def test_the_floor_is_in_the_planning_scene_and_comes_back(module_ros, cell):
    def has_floor():
        scene = module_ros.call(GetPlanningScene, "get_planning_scene", GetPlanningScene.Request()).scene
        return "simulator_floor" in [each.id for each in scene.world.collision_objects]

    def is_valid(q):
        request = GetStateValidity.Request()
        request.robot_state.joint_state = JointState(name=CHAIN.joint_names, position=list(q))
        return module_ros.call(GetStateValidity, "check_state_validity", request).valid

    for _ in range(2):
        module_ros.wait_until(has_floor)
        assert is_valid(TOOL_DOWN) and not is_valid([0.0, 0.3, 0.0, 0.0, 0.0, 0.0])
        apply(module_ros, CollisionObject(operation=CollisionObject.REMOVE))


def test_an_object_of_the_scene_is_solid(module_ros, cell):
    box = SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[0.3, 0.3, 0.1])
    slab = CollisionObject(id="slab", primitives=[box], primitive_poses=[pose_to_msg(at(TIP - [0, 0, 0.07]))])
    slab.header.frame_id = CHAIN.base
    apply(module_ros, slab)
    down = np.linalg.solve(CHAIN.jacobian(TOOL_DOWN), [0, 0, -0.008, 0, 0, 0])
    module_ros.publish("forward_velocity_controller/commands", Float64MultiArray(data=down.tolist()))
    cell[1].next(lambda reading: reading.wrench.force.z < -50.0)
    assert CHAIN.fk(module_ros.positions(CHAIN.joint_names))[2, 3] > TIP[2] - 0.025
    module_ros.publish("forward_position_controller/commands", Float64MultiArray(data=TOOL_DOWN.tolist()))
    apply(module_ros, CollisionObject(id="slab", operation=CollisionObject.REMOVE))
    cell[1].next(lambda reading: abs(reading.wrench.force.z) < 1.0)
