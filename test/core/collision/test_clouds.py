"""A depth camera's frames as obstacles."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial import cKDTree
from support.arms import random_configurations
from support.depth_frames import depth_frame, looking
from support.meshes import block, carrying, gantry, meshed_chain, meshed_scene, subdivided

import kinematics_core as kc
from kinematics_core.spatial import pose

QA = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])
SIDE = 0.02
HOME = {"x": 0.0, "y": 0.0, "z": 0.0}
SHEET = np.mgrid[-0.5:0.5:0.008, -0.5:0.5:0.008, -0.4:0:1].reshape(3, -1).T


def spheres(scene):
    return scene.bodies["camera"].shapes[0][0].arguments


def covers(scene, points):
    centres, radius = spheres(scene)
    return cKDTree(centres).query(points)[0] <= radius + 1e-9


def holding_a_part():
    chain, scene = meshed_chain("ur10"), meshed_scene("ur10")
    scene.add_box("part", [0.1, 0.1, 0.1])
    scene.attach("part", chain.tip, pose([0, 0, 0.06]), list(scene.links))
    return chain, scene, dict(zip(chain.joint_names, QA, strict=True))


@cache
def cell_frame():
    _, world, at = holding_a_part()
    world.add_box("table", [1, 1.5, 0.02], pose([-1, 0, 0]))
    world.add_cylinder("wire", 0.004, 0.6, pose([-1.1, 0.1, 0.3]))
    camera = looking([-2, -0.3, 1.3], [-0.6, -0.2, 0.4])
    return camera, *depth_frame(world, at, camera, 240, noise=0.001)


def test_the_arm_and_its_load_are_dropped_and_all_else_is_covered():
    (chain, scene, at), (camera, frame, names) = holding_a_part(), cell_frame()
    scene.set_cloud("camera", frame, SIDE, at, pose=camera)
    points = frame @ camera[:3, :3].T + camera[:3, 3]
    assert (names == "part").any() and covers(scene, points[(names == "table") | (names == "wire")]).all()
    assert not [x for x in scene.checker(chain).contacts(QA, 0.1) if "camera" in x.pair]
    assert len(spheres(scene)[0]) < np.isfinite(frame[..., 0]).sum() / 2
    scene.set_cloud("camera", points, SIDE)
    assert ("part", "camera") in scene.checker(chain).pairs(QA)


@pytest.mark.parametrize("side", [0.001, 0.013, 0.5])
def test_thinning_loses_no_point_and_adds_nothing_beyond_a_voxel(side):
    points, scene = (
        np.random.default_rng(0).normal(-0.05, 0.02, (30_000, 3)).clip(-0.08, 0),
        carrying(kc.Shape.sphere(0)),
    )
    scene.set_cloud("camera", points, side)
    assert covers(scene, points[points.any(axis=1)]).all()
    assert cKDTree(points).query(spheres(scene)[0])[0].max() <= side


def test_a_frame_may_come_in_any_of_its_usual_forms():
    frame, scenes = cell_frame()[1], []
    padded = np.concatenate([frame, frame[..., :1]], axis=2)
    records = padded.view([(name, "f4") for name in ("x", "y", "z", "rgb")])[..., 0]
    forms = [frame.astype(float), padded[..., :3], records, frame.astype(">f4"), np.nan_to_num(frame)]
    for form in (frame, *forms, np.nan_to_num(frame, nan=np.inf), np.ma.masked_invalid(frame)):
        scenes.append(carrying(kc.Shape.sphere(0)))
        scenes[-1].set_cloud("camera", form, SIDE)
    assert all(scene.bodies == scenes[0].bodies for scene in scenes)


def test_strays_go_but_a_sparse_surface_and_a_small_thing_stay():
    scene, strays = carrying(kc.Shape.sphere(0)), np.array([[0.1, 0.1, 0.1], [-0.3, 0.2, -0.3]])
    small = [[0.3, 0.3, 0.3], [0.3, 0.3, 0.315]]
    scene.set_cloud("camera", np.vstack([SHEET, strays, small]), 0.005)
    assert not covers(scene, strays).any() and covers(scene, small).all()
    scene.set_cloud("camera", SHEET[::37] * 9, 0.005)
    assert covers(scene, SHEET[::37] * 9).all()


def test_a_frame_replaces_the_last_but_an_empty_one_changes_nothing():
    scene = carrying(kc.Shape.sphere(0.05))
    for empty in ([], np.zeros((0, 3)), np.full((4, 4, 3), np.nan)):
        scene.set_cloud("camera", empty, SIDE, HOME)
    assert "camera" not in scene.bodies
    scene.set_cloud("camera", SHEET, SIDE, HOME)
    scene.set_cloud("camera", np.full((4, 4, 3), np.nan), SIDE, HOME)
    assert covers(scene, SHEET).all()
    scene.set_cloud("camera", -SHEET, SIDE, HOME, max_range=0.5)
    assert not covers(scene, SHEET).any() and np.linalg.norm(spheres(scene)[0], axis=1).max() <= 0.5


def test_what_the_arm_hides_is_remembered_until_the_camera_sees_there_again():
    camera, scene = looking([0, 0, 1.5], [0, 0, 0]), carrying(kc.Shape.box([0.3, 0.3, 0.02]))
    world = scene.copy()
    world.add_box("table", [3, 3, 0.02], pose([0, 0, -0.5]))
    world.add_box("cup", [0.1, 0.1, 0.1], pose([0, 0, -0.44]))

    def see(x):
        at = {**HOME, "x": x}
        scene.set_cloud("camera", depth_frame(world, at, camera, 120)[0], SIDE, at, pose=camera)
        return covers(scene, [0, 0, -0.39]), len(spheres(scene)[0])

    assert see(1.5)[0]
    hidden = [see(0) for _ in range(5)]
    assert hidden[0][0] and set(hidden) == {hidden[0]}
    world.remove("cup")
    assert see(0)[0] and not see(1.5)[0]


def test_a_camera_on_the_arm_is_not_hidden_by_its_own_housing():
    scene, camera = carrying(kc.Shape.box([0.06] * 3)), looking([0, 0, -0.03], [0, 0, -1])
    for points in (SHEET, SHEET - [0, 0, 0.3]):
        scene.set_cloud("camera", (points - camera[:3, 3]) @ camera[:3, :3], SIDE, HOME, pose=camera)
    assert not covers(scene, [0, 0, -0.4])


def test_a_surface_does_not_vanish_as_a_link_comes_near_but_a_grasped_part_leaves_no_ghost():
    scene = kc.Scene(gantry().robot)  # its one link is a speck, 50 m up
    for z in (-50, -50.38):
        scene.set_cloud("camera", SHEET, SIDE, {**HOME, "z": z})
    assert covers(scene, SHEET).all()
    part = subdivided(block([0.1] * 3), 4)[0]
    scene.set_cloud("camera", np.vstack([SHEET, part]), SIDE, HOME)
    scene.add_box("part", [0.1] * 3)
    scene.grasp("part", gantry(), np.zeros(3))
    scene.set_cloud("camera", np.vstack([SHEET, part]), SIDE, HOME, pose=np.eye(4))
    assert scene.checker(gantry()).distance(np.zeros(3)).distance > 0.3


def test_points_on_known_objects_go_and_those_inside_a_room_stay():
    scene = carrying(kc.Shape.sphere(0))
    scene.add_box("table", [2, 2, 0.02], pose([0, 0, -0.41]))
    scene.add_mesh("room", *block([3] * 3))
    scene.set_cloud("camera", np.vstack([SHEET, SHEET / 2]), SIDE)
    assert covers(scene, SHEET / 2).all() and not covers(scene, SHEET).any()
    scene.set_cloud("camera", SHEET, SIDE)
    assert "camera" not in scene.bodies


@pytest.mark.slow
def test_a_cloud_with_far_and_repeated_points_is_as_far_from_meshes_as_its_spheres():
    chain, cloud, balls = meshed_chain("ur10"), meshed_scene("ur10"), meshed_scene("ur10")
    points = np.vstack([np.random.default_rng(0).uniform(-1, 1, (300, 3)), [[9e4, 0, 0]]])
    cloud.add_points("cloud", np.vstack([points, np.tile(points[0], (100, 1))]), 0.01)
    balls.add("cloud", [(kc.Shape.sphere(0.01), pose(point)) for point in points])
    first, second = cloud.checker(chain), balls.checker(chain)
    for q in random_configurations(chain, 30, 0):
        found = [{x.pair: x for x in c.contacts(q, 0.1)} for c in (first, second)]
        assert found[0].keys() == found[1].keys() and first.pairs(q) == second.pairs(q)
        for pair, x in found[0].items():
            assert max(x.distance, 0) == pytest.approx(max(found[1][pair].distance, 0), abs=1e-6)
            assert x.distance <= 0 or x.gradient == pytest.approx(found[1][pair].gradient, abs=1e-3)


def test_the_controller_stops_above_a_cloud_that_is_renewed_as_it_goes():
    (chain, scene, _), (camera, frame, names), q = holding_a_part(), cell_frame(), QA.copy()
    frame = np.where((names == "table")[..., None], frame, np.nan)
    controller = kc.VelocityController(chain, 0.004)
    for step in range(600):
        if step % 30 == 0:
            scene.set_cloud("camera", frame, SIDE, dict(zip(chain.joint_names, q, strict=True)), pose=camera)
            controller.checker = scene.checker(chain)
        q = q + 0.004 * controller.step(q, [0, 0, -0.4, 0, 0, 0]).velocity
    scene.add_box("camera", [1, 1.5, 0.02], pose([-1, 0, 0]))
    assert 0.02 < min(x.distance for x in scene.checker(chain).contacts(q, 0.1) if "camera" in x.pair) < 0.05


@pytest.mark.parametrize(
    "keywords",
    [
        {"points": np.ones((5, 4))},
        {"points": "text"},
        {"resolution": 0},
        {"resolution": 20},
        {"robot_at": [0, 0, 0]},
        {"robot_at": {"elbow": 0}},
        {"robot_at": {"x": np.nan}},
        {"name": "hand"},
        {"pose": np.ones((4, 4))},
    ],
)
def test_a_bad_frame_is_refused(keywords):
    with pytest.raises(kc.KinematicsError):
        carrying(kc.Shape.sphere(0)).set_cloud(
            **{"name": "c", "points": SHEET, "resolution": SIDE, **keywords}
        )
