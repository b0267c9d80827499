"""Answers agree with Pinocchio and coal, on makers' meshes and on every kind of shape."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.arms import random_configurations, scene_names
from support.meshes import meshed_chain, meshed_scene, meshed_urdf
from support.scenes import Reference, coal_shape, problems, scene_chain, scene_of

import kinematics_core as kc
from kinematics_core import spatial

pytestmark = pytest.mark.filterwarnings("ignore::kinematics_core.ModelWarning")
SPECK = """<robot name="speck"><link name="base"/>
<link name="hand">
<collision><origin xyz="0 0 50"/><geometry><sphere radius="0"/></geometry></collision></link>
<joint name="turn" type="continuous"><parent link="base"/><child link="hand"/></joint></robot>"""


def furnished(name):
    if name in ("baxter", "panda", "ur5"):
        return scene_of(name, problems(name)[0]["objects"])
    scene = scene_of(name)
    scene.add_box("shelf", [0.4, 0.6, 0.02], spatial.pose([0.4, 0, 0.15], rpy=[0.1, 0.2, 0.3]))
    scene.add_cylinder("post", 0.04, 1.0, spatial.pose([0.1, -0.3, 0.4]))
    scene.add_sphere("lamp", 0.1, spatial.pose([0, 0.3, 0.5]))
    return scene


@pytest.mark.parametrize("name", scene_names())
def test_a_makers_arm_hits_what_coal_says_it_hits(name):
    scene, chain = furnished(name), scene_chain(name)
    checker, reference = scene.checker(chain), Reference(name, scene)
    postures = random_configurations(chain, 300)
    expected = [reference.pairs(q) for q in postures]
    assert [set(map(frozenset, checker.pairs(q))) for q in postures] == expected
    assert checker.collides(postures, workers=2).tolist() == [bool(pairs) for pairs in expected]
    assert 0 < sum(map(bool, expected)) < 300


@pytest.mark.parametrize("name", scene_names())
def test_a_makers_arm_is_as_far_from_things_as_coal_says(name):
    scene, chain = furnished(name), scene_chain(name)
    checker, reference = scene.checker(chain), Reference(name, scene)
    postures = random_configurations(chain, 20)
    for q in postures[~checker.collides(postures)][:4]:
        nearest = checker.distance(q)
        assert nearest.distance == pytest.approx(reference.distance(q), abs=1e-6)
        assert np.linalg.norm(np.diff(nearest.points, axis=0)) == pytest.approx(nearest.distance)
        assert checker.contacts(q, nearest.distance + 1e-3)[0].distance == pytest.approx(nearest.distance)


@pytest.mark.parametrize("name", ["ur10", "arm_7r"])
@pytest.mark.slow
def test_an_arm_of_meshes_made_in_code_agrees_with_coal(name):
    pin = pytest.importorskip("pinocchio")
    chain, scene, text = meshed_chain(name), meshed_scene(name), meshed_urdf(name)
    scene.add_box("shelf", [0.4, 0.6, 0.02], spatial.pose([0.4, 0, 0.4], rpy=[0.1, 0.2, 0.3]))
    model, shelf = pin.buildModelFromXML(text), scene.bodies["shelf"]
    geometry = pin.buildGeomFromUrdfString(model, text, pin.COLLISION)
    names = [model.frames[x.parentFrame].name for x in geometry.geometryObjects] + ["shelf"]
    geometry.addGeometryObject(
        pin.GeometryObject("shelf", 0, pin.SE3(shelf.pose), coal_shape(shelf.shapes[0][0]))
    )
    geometry.addAllCollisionPairs()
    for a, b in [(x.first, x.second) for x in geometry.collisionPairs]:
        if tuple(sorted([names[a], names[b]])) in scene.disabled_pairs():
            geometry.removeCollisionPair(pin.CollisionPair(a, b))
    checker, results, measured = scene.checker(chain), geometry.createData(), 0
    for q in random_configurations(chain, 60):
        arguments = (
            model,
            model.createData(),
            geometry,
            results,
            pin.integrate(model, pin.neutral(model), q),
        )
        pin.computeCollisions(*arguments, False)
        hits = zip(geometry.collisionPairs, results.collisionResults, strict=True)
        expected = {frozenset([names[x.first], names[x.second]]) for x, y in hits if y.isCollision()}
        assert set(map(frozenset, checker.pairs(q))) == expected
        if not expected and (measured := measured + 1) < 6:
            nearest = results.distanceResults[pin.computeDistances(*arguments)].min_distance
            assert checker.distance(q).distance == pytest.approx(nearest, abs=1e-6)
    assert 0 < measured < 60


def test_joints_off_the_chain_are_where_others_puts_them():
    chain, others = scene_chain("baxter"), {"left_s0": -1.2, "left_e1": 0.9}
    scene = scene_of("baxter")
    checker, reference = scene.checker(chain, others), Reference("baxter", scene, others)
    postures = random_configurations(chain, 400)
    hits = checker.collides(postures)
    assert hits.tolist() == [reference.collides(q) for q in postures]
    assert (hits != scene.checker(chain).collides(postures)).any()


def random_shape(kind, rng):
    size = rng.uniform(0.02, 0.4, 3)
    if kind in ("mesh", "sheet"):  # an open, tangled one, or a flat one
        vertices = rng.normal(size=(12, 3)) * size * [1, 1, kind == "mesh"] / 2
        return kc.Shape.mesh(vertices, [rng.choice(12, 3, replace=False) for _ in range(9)])
    arguments = {"box": [size], "sphere": size[:1], "cylinder": size[:2], "cone": size[:2]}
    return getattr(kc.Shape, kind)(*arguments[kind])


KINDS = st.sampled_from(["box", "sphere", "cylinder", "cone", "mesh", "sheet"])


@settings(max_examples=500)
@given(first=KINDS, second=KINDS, seed=st.integers(0, 2**32), aligned=st.booleans())
def test_any_two_shapes_are_as_far_apart_as_coal_says(first, second, seed, aligned):
    coal, rng = pytest.importorskip("coal"), np.random.default_rng(seed)
    shapes = [random_shape(kind, rng) for kind in (first, second)]
    turns = np.tile(np.eye(3), (2, 1, 1)) if aligned else Rotation.random(2, rng).as_matrix()
    poses = [spatial.pose(rng.normal(0, 0.2, 3), rotation=turn) for turn in turns]
    robot = kc.load_urdf(SPECK)
    scene = kc.Scene(robot)
    scene.add("held", shapes[0])
    scene.attach("held", "hand", poses[0])
    scene.add("standing", shapes[1], poses[1])
    checker = scene.checker(robot.chain())

    request = coal.DistanceRequest()
    request.gjk_tolerance = 1e-9
    placed = [
        x
        for s, T in zip(shapes, poses, strict=True)
        for x in (coal_shape(s), coal.Transform3s(T[:3, :3], T[:3, 3]))
    ]
    expected = coal.distance(*placed, request, coal.DistanceResult())
    assert max(checker.distance([0]).distance, 0) == pytest.approx(max(expected, 0), abs=1e-6)
    assert checker.collides([0]) == (expected <= 1e-9)


@settings(max_examples=150)
@given(first=KINDS, second=KINDS, seed=st.integers(0, 2**32))
def test_turning_two_lined_up_shapes_together_changes_nothing(first, second, seed):
    """Shared axes and parallel faces make every simplex degenerate, and rounding then picks its signs."""
    rng = np.random.default_rng(seed)
    robot = kc.load_urdf(SPECK)
    scene, chain = kc.Scene(robot), robot.chain()
    scene.add("held", random_shape(first, rng))
    scene.add("standing", random_shape(second, rng))
    offset = spatial.pose(
        rng.integers(-1, 2, 3) * rng.choice([0.05, 0.2]), rpy=rng.integers(0, 2, 3) * np.pi / 2
    )
    distances = []
    for turn in Rotation.random(8, rng).as_matrix():
        scene.attach("held", "hand", spatial.pose(rotation=turn))
        scene.move("standing", spatial.pose(rotation=turn) @ offset)
        checker = scene.checker(chain)
        distances.append(max(checker.distance([0]).distance, 0))
        assert checker.collides([0]) == (distances[-1] == 0) or distances[-1] < 1e-6
    assert np.ptp(distances) < 1e-6
