"""No obstacle is forgotten because a process restarted, and no setting of MoveIt's is passed over."""

import signal
from contextlib import suppress

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped
from moveit_msgs.msg import LinkPadding
from moveit_msgs.srv import GetCartesianPath, GetPlanningScene
from std_msgs.msg import Empty
from support import moveit
from support.meshes import meshed_chain, meshed_scene, meshed_urdf
from support.planning import (
    GANTRY,
    ON_GANTRY,
    REMOVE,
    apply,
    at,
    cube,
    gantry_state,
    get,
    held,
    thing,
    touching,
    world,
)
from support.scene_probe import start_probe
from support.servo import PATIENT, STATUS, TWIST, stamped

import kinematics_core as kc
from kinematics_nodes.base.conversions import pose_from_msg

PLANNING = "robot_description_planning.default_"


def path_code(ros):
    request = moveit.path_request([at(z=0.2)], frame="base", avoid_collisions=True)
    request.start_state = gantry_state(1.0)
    return ros.call(GetCartesianPath, "compute_cartesian_path", request).error_code


def has_world(ros, *names):
    """A killed server stays in the graph, so a request may go out before the new one is matched."""
    with suppress(TimeoutError):
        scene = ros.call(
            GetPlanningScene, "get_planning_scene", GetPlanningScene.Request(), timeout=1.0
        ).scene
        return sorted(each.id for each in scene.world.collision_objects) == list(names)


def test_a_follower_keeps_its_scene_and_hands_it_to_a_restarted_server(ros):
    server = ros.start("ik_server", **ON_GANTRY)
    probe, shows = start_probe(ros)
    padding = [LinkPadding(link_name="tool", padding=0.01)]
    part = held(cube("part", y=0.5, frame="tool"))
    assert apply(ros, cube("table", z=-0.3), cube("post", y=-0.5), attached=[part], link_padding=padding)
    assert shows(bodies=["part", "post", "table"])

    server.kill()
    probe.popen.send_signal(signal.SIGSTOP)  # it stays in the graph, and can't hand anything back yet
    ros.start("ik_server", **ON_GANTRY)
    ros.publish_until("collision_object", cube("post", y=-0.9), lambda: has_world(ros, "post"))
    probe.popen.send_signal(signal.SIGCONT)
    ros.wait_until(lambda: has_world(ros, "post", "table"), "the scene to come back")
    scene = get(ros)
    assert [each.object.id for each in scene.robot_state.attached_collision_objects] == ["part"]
    assert {each.link_name: each.padding for each in scene.link_padding}["tool"] == 0.01
    assert world(ros)["post"].pose.position.y == -0.9  # what a client has said since is newer
    assert shows(bodies=["part", "post", "table"], waiting="", ever_lost=False)

    assert apply(ros, thing("table", REMOVE))
    assert shows(bodies=["part", "post"])


def test_a_restarted_server_calls_nothing_free_while_a_scene_is_owed_to_it(ros):
    owed = ros.node.create_publisher(Empty, "monitored_planning_scene/remembered", 1)
    ros.start("ik_server", **ON_GANTRY)
    ros.wait_until(lambda: "has restarted" in path_code(ros).message, "the server to wait")
    assert path_code(ros).val == -22
    ros.node.destroy_publisher(owed)
    ros.wait_until(lambda: path_code(ros).val == moveit.SUCCESS, "the server to go on")


def test_the_twist_node_keeps_the_table_while_the_server_restarts(ros):
    chain, start = kc.load_urdf("ur10").chain(), [0.3, -1.3, 1.7, -1.97079633, -1.57079633, 0.5]
    ros.start("sim_arm", wait=False, urdf="ur10", initial_positions=start)
    ros.start("velocity_controller", wait=False, urdf="ur10", wait_for_scene=True, **PATIENT)
    server, tool = ros.start("ik_server", urdf="ur10"), chain.fk(start)[:3, 3]
    assert apply(ros, cube("table", *(tool - [0, 0, 0.2]).tolist(), side=0.3, frame="base_link"))
    status, down = ros.record(DiagnosticStatus, STATUS, keep=1), stamped([0, 0, -0.1, 0, 0, 0])

    def is_stopped():
        return status.messages and "table" in status.messages[-1].message

    ros.publish_until(TWIST, down, is_stopped)
    server.kill()
    ros.start("ik_server", wait=False, urdf="ur10")
    ros.publish_until(TWIST, down, lambda: "taken back" in ros.processes[-1].log)
    status.messages.clear()
    ros.publish_until(TWIST, down, is_stopped)
    assert chain.fk(ros.positions(chain.joint_names))[2, 3] > tool[2] - 0.04


def test_a_lone_server_gets_its_scene_back_from_its_journal(ros, tmp_path):
    given = {**ON_GANTRY, "scene_journal": str(tmp_path / "journal")}
    server = ros.start("ik_server", **given)
    assert apply(ros, cube("table", z=-0.3))
    server.kill()
    server = ros.start("ik_server", **given)
    ros.wait_until(lambda: has_world(ros, "table"), "the scene to come back")
    server.stop()
    (tmp_path / "journal").write_bytes((tmp_path / "journal").read_bytes()[:-40])
    server = ros.start("ik_server", wait=False, **given)
    assert server.wait() == 1 and "remove it to start afresh" in server.log


def test_what_can_be_read_of_a_robot_is_checked_and_the_rest_is_named(ros, tmp_path):
    (tmp_path / "damaged.stl").write_bytes(b"\0" * 83)
    mesh = f'<mesh filename="{tmp_path}/damaged.stl"/>'
    given = {**ON_GANTRY, "robot_description": GANTRY.replace('<box size="0.2 0.2 0.2"/>', mesh)}
    ros.start("ik_server", **given)
    _, shows = start_probe(ros, **given)
    assert apply(ros, cube("wall")) and touching(ros, grip=0.1) == ["tool wall"]
    assert shows(notes="could not be read: base", pairs=["finger wall", "tool wall"])
    assert "base" in path_code(ros).message


def test_an_object_inside_a_links_mesh_is_warned_of(ros):
    chain = meshed_chain("ur10")
    server = ros.start("ik_server", robot_description=meshed_urdf("ur10"))
    moveit.publish_state(ros, dict.fromkeys(chain.joint_names, 0.0), "tool0")
    link = meshed_scene("ur10").links["upper_arm_link"]
    shape, T = max(link.shapes, key=lambda each: np.ptp(each[0].arguments[0], axis=0).prod())
    centre = T[:3] @ [*shape.arguments[0].mean(axis=0), 1]
    assert apply(ros, cube("ball", *centre.tolist(), side=0.005, frame=link.name))
    server.wait_for_log("'ball' lies inside the link 'upper_arm_link'")


def test_moveits_default_padding_and_scale_are_applied(ros):
    given = {f"{PLANNING}robot_padding": 0.02, f"{PLANNING}robot_link_scale.finger": 5}
    ros.start("ik_server", **ON_GANTRY, **given)
    assert apply(ros, cube("a", x=0.165))
    assert touching(ros, grip=0.0) == ["a finger", "a tool"] and not touching(ros, -0.01, grip=0.0)


def test_a_padding_that_is_no_length_stops_the_start(ros):
    server = ros.start("ik_server", wait=False, **ON_GANTRY, **{f"{PLANNING}robot_padding": -0.1})
    assert server.wait() == 1 and "default_robot_padding is -0.1" in server.log


def test_a_frame_that_a_scene_once_listed_is_taken_from_tf(ros):
    pytest.importorskip("tf2_ros", reason="tf2_ros is not installed; it comes with ROS, not from PyPI")
    from tf2_ros import StaticTransformBroadcaster

    ros.start("ik_server", **ON_GANTRY)
    listed = TransformStamped(child_frame_id="base")
    listed.header.frame_id, listed.transform.translation.x = "camera", 0.3
    assert apply(ros, cube("a", frame="camera"), fixed_frame_transforms=[listed])
    assert world(ros)["a"].pose.position.x == pytest.approx(0.3)
    moved = TransformStamped(child_frame_id="camera")
    moved.header.frame_id, moved.transform.translation.x = "base", 0.9
    broadcaster = StaticTransformBroadcaster(ros.node)
    broadcaster.sendTransform(moved)

    def lands_at_new_pose():
        assert apply(ros, cube("a", frame="camera"))
        return np.allclose(pose_from_msg(world(ros)["a"].pose)[:3, 3], (0.9, 0, 0))

    ros.wait_until(lands_at_new_pose, "TF to be asked")
