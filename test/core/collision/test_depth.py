"""How deep a contact is, and which way leads out, against exact values."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from support.arms import random_configurations
from support.meshes import (
    block,
    carrying,
    convex,
    gantry,
    meshed_chain,
    meshed_scene,
    open_bin,
    spindle,
    subdivided,
)

import kinematics_core as kc
from kinematics_core.collision._convex import bounds_after
from kinematics_core.spatial import pose

HOME = np.zeros(3)


def random_pose(rng, spread):
    return pose(rng.uniform(-spread, spread, 3), Rotation.from_rotvec(rng.normal(size=3)).as_quat())


def pair_of(carried, T_carried, standing, T_standing=None):
    scene = carrying(carried, T_carried)
    scene.add("other", standing, T_standing)
    return scene.checker(gantry())


def polytope(rng, as_box):
    if as_box:
        size = rng.uniform(0.02, 0.3, 3)
        return kc.Shape.box(size), block(size)[0]
    mesh = convex(rng.normal(size=(30, 3)) * rng.uniform(0.02, 0.1, 3))
    return kc.Shape.mesh(*mesh), mesh[0]


@pytest.mark.parametrize("boxes", list(product((False, True), repeat=2)))
@pytest.mark.slow
def test_the_depth_of_two_polytopes_is_that_of_their_minkowski_difference(boxes):
    rng, tried = np.random.default_rng(0), 0
    for _ in range(60):
        (a, points_a), (b, points_b) = (polytope(rng, as_box) for as_box in boxes)
        T = random_pose(rng, 0.12)
        faces = ConvexHull((points_b - (points_a @ T[:3, :3].T + T[:3, 3])[:, None]).reshape(-1, 3)).equations
        depth, checker = -faces[:, 3].max(), pair_of(a, T, b)
        if 0 < depth < 0.03 + boxes[0] * boxes[1] and checker.collides(HOME):
            nearest, tried = checker.distance(HOME), tried + 1
            assert nearest.distance == pytest.approx(-depth, abs=1e-6)
            assert_allclose(nearest.normal, faces[faces[:, 3].argmax(), :3], atol=1e-4)
    assert tried >= 3


@pytest.mark.parametrize("depth", [0, 1e-6, 1e-3, 0.009])
@pytest.mark.parametrize("kind", ["cylinder", "cone", "sphere", "box", "mesh"])
def test_a_shape_that_dips_into_a_thin_table_is_told_to_rise(kind, depth):
    shape = {
        "cylinder": kc.Shape.cylinder(0.05, 0.2),
        "cone": kc.Shape.cone(0.05, 0.2),
        "sphere": kc.Shape.sphere(0.05),
        "box": kc.Shape.box([0.1, 0.2, 0.05]),
        "mesh": kc.Shape.mesh(*spindle(0.05, 0.2)),
    }[kind]
    rng = np.random.default_rng(1)
    for T in [np.eye(4), *(random_pose(rng, 0.1) for _ in range(8))]:
        checker = pair_of(shape, T, kc.Shape.box([2, 2, 0.02]), pose([0, 0, -1]))
        nearest = checker.distance([0, 0, -checker.distance(HOME).distance - depth])
        assert nearest.distance == pytest.approx(-depth, abs=1e-6)
        assert_allclose(nearest.normal, [0, 0, 1], atol=1e-4)


@pytest.mark.parametrize("offset", [0, 0.01])
def test_cylinders_on_one_axis_fill_the_polytope_and_still_get_their_depth(offset):
    checker = pair_of(kc.Shape.cylinder(0.05, 1), pose([offset, 0, 0]), kc.Shape.cylinder(0.03, 1))
    nearest = checker.distance(HOME)
    assert nearest.distance == pytest.approx(offset - 0.08, abs=1e-6)
    assert not checker.collides((1e-5 - nearest.distance) * nearest.normal)


@pytest.mark.parametrize("fineness", [0, 3])
@pytest.mark.parametrize("as_mesh", [False, True])
def test_a_part_in_a_bin_leaves_by_the_floor_or_the_corner_and_not_over_the_rim(fineness, as_mesh):
    part = kc.Shape.mesh(*subdivided(block([0.1] * 3), fineness)) if as_mesh else kc.Shape.box([0.1] * 3)
    checker = pair_of(part, pose([0, 0, 0.05]), kc.Shape.mesh(*subdivided(open_bin(0.4, 0.2), fineness)))
    for q, out in [([0.01, 0.02, -5e-4], [0, 0, 5e-4]), ([0.1503, 0.02, -4e-4], [-3e-4, 0, 4e-4])]:
        nearest = checker.distance(q)
        assert_allclose(-nearest.distance * nearest.normal, out, atol=1e-6)


def test_moving_by_the_depth_parts_any_two_meshes_and_no_shorter_way_does():
    rng, tried = np.random.default_rng(2), 0
    ways = rng.normal(size=(300, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    shapes = [kc.Shape.mesh(*x) for x in (spindle(0.06, 0.3, 0.4), open_bin(0.2, 0.1), spindle(0.03, 0.2))]
    for a, b in list(product(shapes, repeat=2)) * 4:
        checker = pair_of(a, random_pose(rng, 0.01), b)
        start = ways[rng.integers(len(ways))] * 0.6
        if (share := checker.first_collision(start, HOME)) is not None:
            q, tried = start * (1 - share - 0.002 / 0.6), tried + 1
            nearest = checker.distance(q)
            assert not checker.collides(q + (1e-6 - nearest.distance) * nearest.normal)
            assert nearest.distance > -0.00201
            assert nearest.distance > 0 or checker.collides(q - 0.9 * nearest.distance * ways).all()
    assert tried > 20


def test_a_ball_whose_centre_has_passed_a_links_surface_still_leaves_outwards():
    checker = pair_of(kc.Shape.mesh(*block([0.2] * 3)), None, kc.Shape.sphere(0.02), pose([0.095, 0, 0]))
    nearest = checker.distance(HOME)
    assert_allclose([nearest.distance, *nearest.normal], [-0.025, -1, 0, 0], atol=1e-6)


def test_a_small_box_is_not_pushed_into_a_link_but_an_arm_is_kept_in_its_room():
    large, small = kc.Shape.mesh(*block([0.2] * 3)), kc.Shape.box([0.02] * 3)
    into_link = pair_of(large, None, small, pose([0.095, 0, 0])).distance(HOME)
    assert_allclose([into_link.distance, *into_link.normal], [-0.015, -1, 0, 0], atol=1e-6)
    in_room = pair_of(small, pose([0.091, 0, 0]), large).distance(HOME)
    assert_allclose([in_room.distance, *in_room.normal], [-0.001, -1, 0, 0], atol=1e-6)


@pytest.mark.slow
def test_an_arm_of_meshes_that_is_a_millimetre_in_a_table_says_so():
    chain, scene = meshed_chain("ur10"), meshed_scene("ur10")
    for q in random_configurations(chain, 30, 0):
        scene.add_box("table", [6, 6, 0.02], pose([0, 0, 3]))
        gap = min(x.distance for x in scene.checker(chain).contacts(q, 5) if "table" in x.pair)
        scene.move("table", pose([0, 0, 3 - gap - 0.001]))
        nearest = next(x for x in scene.checker(chain).contacts(q) if "table" in x.pair)
        assert_allclose([nearest.distance, *nearest.normal], [-0.001, 0, 0, -1], atol=1e-5)


@pytest.mark.parametrize("iterations", [1, 2, 3])
def test_a_distance_search_that_runs_out_never_overstates(iterations):
    rng, short = np.random.default_rng(3), 0
    a, b = kc.Shape.cylinder(0.1, 0.3)._kernel, kc.Shape.cone(0.1, 0.2)._kernel
    for _ in range(200):
        T = random_pose(rng, 0.25)
        true, (lower, distance) = bounds_after(100, a, b, T)[1], bounds_after(iterations, a, b, T)
        assert lower <= distance <= true + 1e-7
        short += distance < true - 1e-4
    assert short


def test_lined_up_shapes_that_overlap_collide_though_the_search_passes_a_hair_from_the_origin():
    cube = kc.Shape.box([0.1] * 3)
    for other in (cube, kc.Shape.mesh(*block([0.1] * 3)), kc.Shape.cylinder(0.05, 0.1)):
        offsets = np.array(list(product((-0.05, 0.05, 1e-9, -5e-10), repeat=3)))
        offsets = offsets[np.abs(offsets).max(axis=1) > 0.01]
        for turns in product((0, np.pi / 2), repeat=3):
            assert pair_of(cube, pose([0, 0, 0], rpy=turns), other).collides(offsets).all()


def test_a_contact_too_tangled_for_the_cutting_planes_still_gets_a_way_out():
    rng = np.random.default_rng(4)
    for other in (
        kc.Shape.cloud(rng.uniform(-0.3, 0.3, (20_000, 3)), 0.005),
        kc.Shape.mesh(*spindle(0.1, 0.3)),
    ):
        soup = rng.uniform(-0.1, 0.1, (300, 3))
        checker = pair_of(kc.Shape.mesh(soup, np.arange(300).reshape(-1, 3)), None, other)
        nearest = checker.distance(HOME)
        assert nearest.distance < -0.05 and not checker.collides((1e-6 - nearest.distance) * nearest.normal)
