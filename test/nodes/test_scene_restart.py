"""No obstacle is forgotten because a process restarted, and no setting of MoveIt's is passed over."""

import signal
from contextlib import suppress

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from moveit_msgs.msg import LinkPadding
from moveit_msgs.srv import GetCartesianPath, GetPlanningScene
from std_msgs.msg import Empty
from support import moveit
from support.planning import (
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
