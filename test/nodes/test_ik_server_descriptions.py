"""Descriptions read as MoveIt reads them, robots without shapes, and life beside a move_group."""

import sys
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from moveit_msgs.msg import Constraints, OrientationConstraint
from numpy.testing import assert_allclose
from rcl_interfaces.srv import GetParameters
from scipy.spatial.transform import Rotation
from support import moveit, planning
from support.arms import shared_file
from support.moveit import UR10, Q, ask, ik_request, named, path_request, solve, values
from support.planning import GANTRY, apply, at, cube, diff, gantry_state, serve_scene, touching, validity

import kinematics_core as kc
from kinematics_nodes.base.conversions import rotation_to_msg

LIMIT = '<limit lower="-2" upper="2" velocity="1" effort="9"/>'
ORIGIN = dict.fromkeys("xyz", 0.0)


def peak_rates(ros, goal):
    points = ask(
        ros, path_request([at(*goal)], ORIGIN, "base", max_step=0.1)
    ).solution.joint_trajectory.points
    return (
        np.abs([getattr(point, field) for point in points]).max() for field in ("velocities", "accelerations")
    )


def test_limits_are_read_as_moveit_reads_them(ros):
    soft = LIMIT + '<safety_controller soft_upper_limit="1.5" k_velocity="1"/> '
    text = GANTRY.replace('name="gantry"', 'name="gantry" version="1.2"').replace(
        LIMIT, soft.replace("<limit", "<limit "), 1
    )
    text = text.replace(
        LIMIT, LIMIT.replace('velocity="1"', 'velocity="-0.2" acceleration="0.3" jerk="50"'), 1
    )
    given = {"has_velocity_limits": True, "max_velocity": 5.0, "has_acceleration_limits": True}
    limits = {f"robot_description_planning.joint_limits.z.{key}": value for key, value in given.items()}
    node = ros.start(
        "ik_server", robot_description=text, tip_link="tool", default_acceleration=100.0, **limits
    )

    ask(ros, ik_request(at(x=1.6), frame="base"), moveit.NO_SOLUTION)
    assert solve(ros, ik_request(at(x=-1.9), frame="base"))["x"] == pytest.approx(-1.9)
    assert tuple(peak_rates(ros, (0, 1, 0))) == pytest.approx((0.2, 0.3), rel=0.1)
    assert 2.0 < next(peak_rates(ros, (0, 0, 2))) <= 5.0
    warnings = [line for line in node.log.splitlines() if "WARN" in line]
    assert sum("'y'" in line for line in warnings) == 1 and sum("'z'" in line for line in warnings) == 2


def test_an_srdf_is_used_as_far_as_it_fits(ros):
    srdf = """<robot name="gantry">
      <virtual_joint name="v" type="floating" parent_frame="odom" child_link="base"/>
      <group name="good"><chain base_link="base" tip_link="tool"/><link name="gone"/></group>
      <group name="stale"><joint name="other/x"/></group>
      <disable_collisions link1="tool" link2="base"/></robot>"""
    text = GANTRY.replace('<origin xyz="0 0 0.1"/>', '<origin xyz="0 0 0.1" quat_xyzw="0 0 0 1"/>')
    node = ros.start("ik_server", robot_description=text, srdf=srdf, tip_link="tool")
    assert all(word in node.log for word in ("'gone'", "other/x", "quat_xyzw"))
    assert solve(ros, ik_request(at(0.3), frame="", group_name="good"))["x"] == pytest.approx(0.3)
    assert touching(ros, 0, 0, -0.87, group="good") == [] and touching(ros, grip=-0.1) == ["finger tool"]
    assert planning.apply(ros, cube("a", frame="odom")) and planning.world(ros)["a"].header.frame_id == "odom"


@pytest.fixture
def panda(ros):
    folder = shared_file("scenes", "panda")
    further = '<group name="to_hand"><chain base_link="panda_link0" tip_link="panda_hand"/></group>'
    further += (
        '<end_effector name="e" group="hand" parent_group="to_hand" parent_link="panda_link8"/></robot>'
    )
    srdf = (folder / "panda.srdf").read_text().replace("</robot>", further)
    files = {"urdf": folder / "panda.urdf", "srdf": srdf, "packages": [f"meshes={folder / 'meshes'}"]}
    ros.start("ik_server", **files)
    return kc.load_urdf(files["urdf"]).chain("panda_link0", "panda_hand")


def test_a_group_ends_at_its_last_link_and_ik_passes_over_colliding_solutions(ros, panda):
    q = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
    goal, seed = panda.fk(q), named(q, panda)
    request = ik_request(goal, seed, "panda_link0", 2.0, "to_hand", avoid_collisions=True)
    assert_allclose(values(solve(ros, request), panda), q, atol=1e-4)

    elbow = panda.fk(q, "panda_link4")[:3, 3]
    assert apply(ros, cube("lamp", *elbow, side=0.04, frame="world"))
    assert not validity(ros, moveit.state(seed), "to_hand").valid
    reply = ask(ros, request)
    assert validity(ros, reply.solution, "to_hand").valid
    assert_allclose(panda.fk(reply.solution.joint_state.position[:7]), goal, atol=1e-5)

    assert apply(ros, cube("lamp", *goal[:3, 3], frame="world"))
    ask(
        ros,
        ik_request(goal, seed, "panda_link0", group_name="to_hand", avoid_collisions=True),
        moveit.NO_SOLUTION,
    )
    ask(ros, ik_request(goal, seed, "panda_link0", group_name="to_hand"))


@pytest.fixture(scope="module")
def shapeless(module_ros):
    lost = '<link name="lost"><collision><geometry><mesh filename="package://gone/a.stl"/></geometry></collision>'
    lost += (
        '</link><joint name="l" type="fixed"><parent link="base_link"/><child link="lost"/></joint></robot>'
    )
    module_ros.start("ik_server", robot_description=UR10.robot.urdf.replace("</robot>", lost))
    return module_ros


def test_a_link_without_its_mesh_is_named_and_the_rest_is_checked(shapeless):
    request, start = ik_request(UR10.fk(Q), avoid_collisions=True), named(Q)
    ask(shapeless, request, words="could not be read: lost")
    assert apply(shapeless, cube("room", side=9.0, frame="base_link"))
    ask(shapeless, request, moveit.NO_SOLUTION, "room")
    assert not validity(shapeless, moveit.state(start)).valid
    line = path_request([UR10.fk(Q + 0.1)], start, avoid_collisions=True)
    assert ask(shapeless, line, words="could not be read: lost").fraction == 0
    assert apply(shapeless, planning.thing("room", planning.REMOVE)) and "a.stl" in shapeless.processes[0].log

    assert shapeless.set_parameter("ik_server", "refuse_collision_requests", True).successful
    ask(shapeless, request, moveit.NO_COLLISION_CHECKING, "lost")
    ask(shapeless, path_request([UR10.fk(Q)], avoid_collisions=True), moveit.NO_COLLISION_CHECKING)
    ask(shapeless, request, moveit.NO_COLLISION_CHECKING, "the parameter `packages:=[gone=FOLDER]`")
    assert not validity(shapeless, moveit.state(named(Q))).valid
    ask(shapeless, ik_request(UR10.fk(Q)))


def test_a_rotation_vector_is_in_the_axes_of_the_constraints_frame(shapeless):
    target = Rotation.from_euler("y", np.pi / 2)
    constraint = OrientationConstraint(link_name="tool0", orientation=rotation_to_msg(target.as_matrix()))
    constraint.absolute_x_axis_tolerance = constraint.absolute_y_axis_tolerance = 0.1
    constraint.absolute_z_axis_tolerance, constraint.parameterization = 3.0, constraint.ROTATION_VECTOR
    for axis, code in ("z", moveit.SUCCESS), ("x", moveit.NO_SOLUTION):
        goal = at(0.6, 0.2, 0.5)
        goal[:3, :3] = (Rotation.from_euler(axis, 1.0) * target).as_matrix()
        ask(shapeless, ik_request(goal, constraints=Constraints(orientation_constraints=[constraint])), code)


def test_the_descriptions_read_back_as_xml_and_cannot_be_set(ros):
    ros.start("ik_server", urdf="ur10", remaps={"__node": "move_group"})
    names = ["robot_description", "robot_description_semantic"]
    urdf, srdf = ros.call(
        GetParameters, "move_group/get_parameters", GetParameters.Request(names=names)
    ).values
    assert kc.load_urdf(urdf.string_value, srdf=srdf.string_value).chain(group="arm").tip == "tool0"
    assert fromstring(srdf.string_value).find("disable_collisions") is not None
    assert not ros.set_parameter("move_group", names[0], GANTRY).successful


def test_beside_a_move_group_its_scene_is_mirrored(ros):
    ros.start("ik_server", scene_source="move_group", **planning.ON_GANTRY)
    request = ik_request(at(), frame="base", avoid_collisions=True)
    ask(ros, request, moveit.NO_COLLISION_CHECKING, "has not arrived")
    publish = serve_scene(ros, cube("crate"))
    ros.wait_until(lambda: validity(ros, gantry_state()).contacts)
    ask(ros, request, moveit.NO_SOLUTION, "crate")
    publish(diff(cube("crate", x=1.0)))
    ros.wait_until(lambda: validity(ros, gantry_state()).valid)
    served = dict(ros.node.get_service_names_and_types_by_node("ik_server", "/"))
    assert not any(word in name for name in served for word in ("planning_scene", "execute", "move_action"))


def test_planning_and_execution_are_left_to_a_move_group_that_turns_up(ros):
    node = ros.start("ik_server", **planning.ON_GANTRY)

    def rivalry():
        served = dict(ros.node.get_service_names_and_types_by_node("ik_server", "/"))
        return [name for name in served if "plan" in name or "_action" in name]

    ros.wait_until(lambda: "ik_server" in ros.node.get_node_names() and rivalry())
    serve_scene(ros, cube("crate"))
    node.wait_for_log("scene_source")
    ros.wait_until(lambda: not rivalry())
    ros.wait_until(lambda: validity(ros, gantry_state()).contacts)
    assert node.stop() == 0 and "Traceback" not in node.log


def test_a_namesake_in_the_graph_is_no_move_group(ros):
    ros.start("ik_server", **planning.ON_GANTRY)  # as a killed one does, it stays in the graph
    node = ros.start("ik_server", **planning.ON_GANTRY)
    ros.wait_until(lambda: ros.node.count_publishers("/monitored_planning_scene") == 2)
    assert all(apply(ros, cube("crate")) for _ in range(200))
    assert "mirrored" not in node.log


def test_without_rclpys_wait_sets_the_executor_serves_the_scene(ros):
    program = (
        "from kinematics_nodes.base import private_rclpy as names; names._implementation = lambda: None;"
        "from kinematics_nodes.ik_server import main; main()"
    )
    ros.run("ik_server", [sys.executable, "-c", program, "--ros-args", "-p", "urdf:=ur10"]).wait_until_ready()
    assert ask(ros, path_request([UR10.fk(Q + 0.01)], named(Q))).fraction == 1.0
    ros.publish("collision_object", cube("crate", *UR10.fk(Q)[:3, 3], frame="base_link"))
    ros.wait_until(lambda: validity(ros, moveit.state(named(Q))).contacts)
