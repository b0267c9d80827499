"""The spheres cover the shapes, and a line that is called free is."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support import meshes
from support.mazes import KINDS, bare_scene, dense, free_postures, random_cell, random_shape

import kinematics_core as kc
from kinematics_core.planning._attempt import Attempt
from kinematics_core.planning.cover import sphere_tree
from kinematics_core.spatial import pose


def surface_points(shape, rng, count=3000):
    """In the shape's own frame, with many on its edges and corners."""
    share = np.clip(rng.uniform(-0.2, 1.2, (count, 3)), 0, 1)
    if shape.kind == "mesh":
        corners = shape.arguments[0][shape.arguments[1]][rng.integers(len(shape.arguments[1]), size=count)]
        return np.einsum("nk,nkj->nj", (share + 1e-9) / (share + 1e-9).sum(axis=1)[:, None], corners)
    if shape.kind == "box":
        share[np.arange(count), rng.integers(3, size=count)] = rng.integers(2, size=count)
        return (share - 0.5) * shape.arguments[0]
    if shape.kind in ("sphere", "cloud"):
        out = rng.normal(size=(count, 3))
        centres = shape.arguments[0][rng.integers(200, size=count)] if shape.kind == "cloud" else 0
        return centres + out / np.linalg.norm(out, axis=1)[:, None] * shape.arguments[-1]
    (radius, length), angle, height = shape.arguments, rng.uniform(0, 7, count), share[:, 0]
    across = radius * np.where(height % 1, 1, share[:, 1]) * (1 - height if shape.kind == "cone" else 1)
    return np.c_[across * np.cos(angle), across * np.sin(angle), (height - 0.5) * length]


def leaves(shape):
    tree, T = sphere_tree(shape), shape._T_shape_box
    tree = tree[tree["count"] == 0]
    return tree["centre"] @ T[:3, :3].T + T[:3, 3], tree["radius"], tree["inner"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_spheres_hold_the_whole_surface_and_the_inner_ones_none_of_it(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    shape = random_shape(rng, kind)
    centres, radii, inner = leaves(shape)
    apart = cdist(surface_points(shape, rng), centres)
    assert (apart - radii).min(axis=1).max() < 1e-7
    assert (apart - inner).min() > -1e-7
    for ball in (tree := sphere_tree(shape))[tree["count"] > 0]:
        below = tree[ball["first"] : ball["first"] + ball["count"]]
        reach = np.linalg.norm(below["centre"] - ball["centre"], axis=1) + below["radius"] * (
            below["count"] == 0
        )
        assert reach.max() < ball["radius"] + 1e-7


def test_a_mesh_with_a_hole_has_no_inner_spheres():
    vertices, triangles = meshes.block((0.1, 0.1, 0.1))
    assert leaves(kc.Shape.mesh(vertices, triangles))[2].max() > 0.04
    assert leaves(kc.Shape.mesh(vertices, triangles[2:]))[2].max() < 0.02


def proof(planner, rows, deviation=None):
    attempt = Attempt(planner._obstacles.spheres, planner._limits.kernel, math.inf, None, 0)
    return attempt.first_fault(np.array(rows), deviation, True)


@pytest.mark.parametrize("seed", range(16))
def test_the_proof_agrees_with_the_checkers_up_to_the_very_contact(seed):
    joints, checker = random_cell(seed)
    planner, Q = kc.Planner(joints.robot, checker), free_postures(joints, checker, 25, seed)
    for q0, q1 in pairwise(Q):
        share = checker.first_collision(q0, q1)
        fault = proof(planner, [q0, q1])
        if share is not None:
            assert fault[0] <= share
            assert proof(planner, [q0, q0 + (q1 - q0) * share]) is not None
            q1 = q0 + (q1 - q0) * share * 0.98
            fault = proof(planner, [q0, q1])
        if fault is not None:  # it may refuse only what comes within 0.02 mm
            assert min(checker.distance(q).distance for q in dense([q0, q1], 0.002)) < 2e-4


@pytest.mark.parametrize("gap", [-1e-4, 1e-4])
@pytest.mark.parametrize("speck", [kc.Shape.sphere(1e-4), kc.Shape.cloud([[0, 0, 0]], 1e-4)])
def test_a_speck_that_the_finger_only_grazes_is_found_wherever_it_is(speck, gap):
    q0, scene = np.array([-2.5, 0.9, 0, -0.6, 0, 3.0, 0.3]), bare_scene()
    chain, q1 = scene.robot.chain(), q0 + 5 * np.eye(7)[0]
    scene.add("ring", kc.Shape.sphere(1e-4), pose([0, 0, 9]))
    for share in np.random.default_rng(0).uniform(0.1, 0.9, 6):
        q = q0 + share * (q1 - q0)
        outwards = chain.fk(q)[:3, 3] * (1, 1, 0)
        scene.move("ring", pose(chain.fk(q)[:3, 3] + 1e3 * outwards))
        furthest = next(x for x in scene.checker(chain).contacts(q, 2e3) if x.pair[1] == "ring").points[0]
        scene.add("speck", speck, pose(furthest + (1e-4 + gap) * outwards / np.linalg.norm(outwards)))
        assert (proof(kc.Planner(chain, scene.checker(chain)), [q0, q1]) is None) == (gap > 0)


def test_a_deviation_counts_against_the_room():
    scene = meshes.carrying(kc.Shape.box((0.1, 0.1, 0.1)))
    scene.add_box("floor", (3, 3, 0.1), pose([0, 0, -0.11]))
    planner, rows = kc.Planner(meshes.gantry(), scene.checker(meshes.gantry())), [[-0.5, 0, 0], [0.5, 0, 0.0]]
    assert proof(planner, rows, np.array([[0, 0, 0.009]])) is None
    assert proof(planner, rows, np.array([[0, 0, 0.011]])) is not None
