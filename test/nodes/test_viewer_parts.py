"""The viewer's names for branches, and its drawing of the scene that another client made."""

import re

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed; scripts/test installs it")
pytest.importorskip("viser", reason="viser is not installed; scripts/test installs it")

import viser
from support.arms import random_configurations, shared_chain, shared_names
from support.page import Page

import kinematics_core as kc
from kinematics_core.spatial import pose
from kinematics_nodes.base.conversions import pose_to_msg
from kinematics_nodes.viewer.naming import branch_names, representatives
from kinematics_nodes.viewer.objects import Objects


@pytest.mark.parametrize("name", shared_names())
def test_no_two_branches_share_a_name(name):
    chain = shared_chain(name)
    solver = kc.IKSolver(chain, "pose" if chain.dof >= 6 else "position")
    for q in random_configurations(chain, 3):
        found = solver.solve_all(chain.fk(q), q)
        rows = representatives(found.q, list(found.labels), [True] * len(found), 16)
        names = branch_names(chain, found.q[rows], [found.labels[row] for row in rows], solver.label(q))
        assert len(set(names)) == len(set(rows)) and all(names)


@pytest.mark.parametrize(
    ("name", "upright"), [("panda", [0, -0.3, 0, -2, 0, 1.8, 0]), ("arm_7r", [0, 0.5, 0, 1.4, 0, 1, 0])]
)
def test_a_seven_joint_arm_is_named_for_where_its_elbow_is(name, upright):
    chain = kc.load_urdf(name).chain() if name in kc.bundled_arms() else shared_chain(name)
    solver = kc.IKSolver(chain)
    found = solver.solve_all(chain.fk(upright), upright)
    names = branch_names(chain, found.q, found.labels, solver.label(upright))
    assert branch_names(chain, np.array([upright]), [""], "") == ["elbow up"]
    ahead = np.sign(chain.fk(upright)[0, 3])
    sideways = ahead * chain.fk(found.q, chain.joints[3].child)[:, 1, 3]
    sides = [(re.match(r"elbow (\d+)° (\w+)", text), y) for text, y in zip(names, sideways, strict=True)]
    clear = [(side[2] == "left") == (y > 0) for side, y in sides if side and 30 <= int(side[1]) <= 150]
    assert len(clear) > 3 and all(clear)


def test_clouds_and_octomaps_are_drawn_where_they_are():
    chain = kc.load_urdf("ur10").chain()
    scene, server = kc.Scene(chain.robot), viser.ViserServer("127.0.0.1", 0, verbose=False)
    server.deferred = lambda action: action
    scene.add_points("cloud", [[1.0, 2.0, 3.0]], 0.01)
    scene.set_octomap("map", bytes([3, 0] * 15 + [2, 0]), 0.1, binary=True)
    try:
        objects = Objects(server, chain, print)
        objects.show(scene.bodies, {}, {}, ())
        vertices = objects._drawn["map"].mesh.vertices
        assert np.allclose(
            [vertices.min(axis=0), vertices.max(axis=0)], scene.bodies["map"].shapes[0][0].boxes[0]
        )
        assert np.allclose(objects._drawn["cloud"].clouds[0].points, [[1.0, 2.0, 3.0]])
    finally:
        server.stop()


def test_a_view_only_page_draws_every_kind_of_object(ros):
    messages = pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs is not installed")
    from geometry_msgs.msg import Point
    from shape_msgs.msg import Mesh, MeshTriangle, Plane, SolidPrimitive

    ros.start("ik_server", urdf="ur10", wait=False)
    viewer = ros.start("viewer", urdf="ur10", port=0)
    sizes = {1: [0.1, 0.2, 0.3], 2: [0.1], 3: [0.3, 0.1], 4: [0.3, 0.1]}
    corners = [Point(x=x, y=y) for x, y in ((0.0, 0.0), (0.1, 0.0), (0.0, 0.1))]
    thing = messages.CollisionObject(
        id="thing",
        pose=pose_to_msg(pose((2, 0, -1))),
        primitives=[SolidPrimitive(type=kind, dimensions=size) for kind, size in sizes.items()],
        meshes=[Mesh(vertices=corners, triangles=[MeshTriangle(vertex_indices=[0, 1, 2])])],
        planes=[Plane(coef=[0.0, 0.0, 1.0, 0.0])],
    )
    thing.header.frame_id = "base_link"
    with Page(ros, viewer) as page:
        ros.publish_until("collision_object", thing, lambda: page.objects() == [[2, 0, -1]])
        assert "Add a box" not in page.controls() and "Home" not in page.controls()
    assert "Traceback" not in viewer.log
