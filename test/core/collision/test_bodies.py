"""Links that cannot be read, scaled links, objects inside links, and what the arm carries."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.meshes import (
    block,
    carrying,
    gantry,
    joined,
    meshed_chain,
    meshed_scene,
    meshed_urdf,
    open_bin,
    spindle,
    write_obj,
)

import kinematics_core as kc
from kinematics_core.spatial import pose

QA = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
HOME = np.zeros(3)


def test_a_partial_scene_checks_what_was_read_and_names_the_rest(tmp_path):
    (tmp_path / "cut.stl").write_bytes(b"\0" * 80 + b"\5\0\0\0" + b"\1" * 70)
    text = re.sub(r'file://[^"]*', (tmp_path / "cut.stl").as_uri(), meshed_urdf("ur10"), count=1)
    robot = kc.load_urdf(text)
    with pytest.raises(kc.ModelError, match=r"cut\.stl"):
        kc.Scene(robot)
    with pytest.warns(kc.ModelWarning, match="not fully checked"):
        scene = kc.Scene(robot, partial=True)
    scene.add_sphere("ball", 0.1, robot.chain().fk(QA))
    checker = scene.checker(robot.chain())
    [(link, why)] = checker.unread.items()
    assert link in why and "cut.stl" in why and scene.unread == checker.unread
    assert checker.collides(QA) and not meshed_scene("ur10").unread


def test_the_links_on_either_side_of_an_unread_one_are_still_checked():
    text = re.sub(
        r'(?s)(<link name="forearm_link">.*?</link>)',
        lambda x: x[0].replace(".obj", ".gone"),
        meshed_urdf("ur10"),
    )
    with pytest.warns(kc.ModelWarning, match="forearm_link"):
        scene = kc.Scene(kc.load_urdf(text), partial=True)
    assert "forearm_link" not in scene.links
    assert ("upper_arm_link", "wrist_1_link") not in scene.disabled_pairs()


@pytest.mark.parametrize("scale", [0.5, 1.5])
@pytest.mark.parametrize(
    "shape",
    [
        kc.Shape.box([0.2] * 3),
        kc.Shape.sphere(0.1),
        kc.Shape.cylinder(0.1, 0.2),
        kc.Shape.mesh(*block([0.2] * 3)),
    ],
)
def test_a_scale_grows_what_a_link_carries_about_its_centre(shape, scale):
    scene = carrying(shape, pose([0.3, 0, 0]))
    scene.add_box("wall", [0, 2, 2], pose([1, 0, 0]))
    scene.scale("hand", scale)
    assert scene.checker(gantry()).distance(HOME).distance == pytest.approx(0.7 - 0.1 * scale)
    scene.scale("hand", 1)
    assert scene.checker(gantry()).distance(HOME).distance == pytest.approx(0.6)


def test_a_scale_does_not_bring_the_arms_own_links_nearer():
    chain, scene = meshed_chain("ur10"), meshed_scene("ur10")
    plain = scene.checker(chain).distance(QA)
    for link in scene.links:
        scene.scale(link, 2)
    assert scene.checker(chain).distance(QA) == plain


CLOSED = spindle(0.1, 0.4)
SMALL = [
    kc.Shape.sphere(0.02),
    kc.Shape.mesh(*block([0.02] * 3)),
    kc.Shape.cloud([[1, 1, 1], [0, 0, 0]], 0.01),
]


@pytest.mark.parametrize("small", SMALL)
@pytest.mark.parametrize(
    ("mesh", "inside"),
    [
        (CLOSED, True),
        ((CLOSED[0], CLOSED[1][:, ::-1]), True),
        (joined(block([0.2] * 3), block([0.3, 0.1, 0.1])), True),
        ((open_bin(0.2, 0.2)[0] - [0, 0, 0.1], open_bin(0.2, 0.2)[1]), False),
    ],
    ids=["closed", "inside out", "two shells", "bin"],
)
def test_an_object_wholly_inside_a_closed_mesh_of_the_arm_is_named(mesh, inside, small):
    scene = carrying(kc.Shape.mesh(*mesh))
    scene.add("ball", small)
    checker = scene.checker(gantry())
    assert not checker.collides(HOME)
    assert checker.enclosed(HOME) == [("part", "ball")] * inside
    assert checker.enclosed([0.3, 0, 0]) == [] == checker.allowing([("part", "ball")]).enclosed(HOME)


def test_an_object_inside_a_link_that_stands_still_draws_a_warning():
    chain, scene = meshed_chain("ur10"), meshed_scene("ur10")
    base = next(iter(scene.links.values()))
    scene.add_sphere("ball", 0.005, chain.robot.link_poses({}, [base.name])[base.name] @ base.shapes[0][1])
    with pytest.warns(kc.ModelWarning, match=f"'ball' is in '{base.name}'"):
        scene.checker(chain)


def test_grasping_keeps_an_object_in_place_and_attaching_with_no_pose_warns():
    chain, scene = meshed_chain("ur10"), meshed_scene("ur10")
    place = pose([0.8, 0.3, 0.1], [0.5, 0.5, 0.5, 0.5])
    scene.add_box("part", [0.05] * 3, place)
    scene.set_mass("part", 2.0, [0, 0, 0.01])
    scene.grasp("part", chain, QA)
    mass, centre = scene.payload(chain)
    assert mass == 2 and scene.bodies["part"].link == chain.tip
    assert_allclose(chain.fk(QA) @ [*centre, 1], place @ [0, 0, 0.01, 1], atol=1e-12)
    scene.detach("part", dict(zip(chain.joint_names, QA, strict=True)))
    assert_allclose(scene.bodies["part"].pose, place, atol=1e-12)
    assert scene.bodies["part"].mass == 2 and scene.payload(chain)[0] == 0
    with pytest.warns(kc.ModelWarning, match="grasp"):
        scene.attach("part", chain.tip)


def test_a_mesh_is_added_from_its_file(tmp_path):
    path, scene = write_obj(tmp_path / "wall.obj", block([200] * 3)), carrying(kc.Shape.sphere(0.1))
    scene.add_mesh("wall", path, pose([1, 0, 0]), scale=0.001)
    assert scene.checker(gantry()).distance(HOME).distance == pytest.approx(0.8)
    assert scene.bodies["wall"].shapes[0][0].source == (path, (0.001,) * 3)
    with pytest.warns(kc.ModelWarning, match="scale=0.001"):
        scene.add_mesh("wall", path.as_uri())
    with pytest.raises(kc.ModelError, match=r"gone\.stl"):
        scene.add_mesh("wall", str(tmp_path / "gone.stl"))
