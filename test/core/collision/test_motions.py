"""Proofs of lines, polylines and curves, and the rule for leaving a shallow contact."""

import pickle
import threading
import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.meshes import carrying, gantry, meshed_chain, meshed_scene, open_bin, subdivided

import kinematics_core as kc
from kinematics_core.spatial import pose

QA = np.array([0.3, -1.2, 1.4, -0.9, 1.1, 0.5])


def words(values):
    return " ".join(map(str, values))


def random_tree(rng):
    """A checker of small bodies on a random tree with slides and geared mimics, among thin plates."""
    text, leaders = '<link name="l0"/>', []
    count = rng.integers(3, 7)
    for i in range(1, count + 1):
        slides, mimic = rng.random() < 0.3, ""
        if leaders and rng.random() < 0.4:
            gearing = (
                f'multiplier="{rng.choice([-1, 1]) * rng.uniform(2, 5)}" offset="{rng.uniform(-0.5, 0.5)}"'
            )
            mimic = f'<mimic joint="{rng.choice(leaders)}" {gearing}/>'
        else:
            leaders.append(f"j{i}")
        size = words(rng.uniform(0.005, 0.05, 3))
        shape = rng.choice([f'<box size="{size}"/>', '<sphere radius="0.01"/>'])
        origins = [
            f'<origin xyz="{words(rng.uniform(-0.2, 0.2, 3))}" rpy="{words(rng.uniform(-3, 3, 3))}"/>'
            for _ in range(2)
        ]
        text += (
            f'<link name="l{i}"><collision>{origins[0]}<geometry>{shape}</geometry></collision></link>'
            f'<joint name="j{i}" type="{"prismatic" if slides else "revolute"}">{origins[1]}{mimic}'
            f'<parent link="l{max(0, i - rng.choice([1, 1, 2]))}"/><child link="l{i}"/>'
            f'<axis xyz="{words(rng.normal(size=3))}"/><limit lower="-9" upper="9"/></joint>'
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kc.ModelWarning)
        scene = kc.Scene(kc.load_urdf(f'<robot name="r">{text}</robot>'))
        scene.add_cylinder("payload", 0.005, 0.2)
        scene.attach("payload", f"l{count}", pose(rng.uniform(-0.4, 0.4, 3)), [f"l{count}"])
        for k in range(5):
            turn = Rotation.from_rotvec(rng.normal(size=3)).as_quat()
            scene.add_box(f"plate{k}", [0.6, 0.6, 0.001], pose(rng.uniform(-0.9, 0.9, 3), turn))
        scene.pad(f"l{rng.integers(1, count + 1)}", rng.uniform(0, 0.01))
        scene.scale(f"l{rng.integers(1, count + 1)}", rng.uniform(0.5, 2))
        return scene.checker(leaders, padding=rng.choice([0, 0.003]))


@pytest.mark.parametrize("seed", range(6))
def test_on_random_trees_a_line_is_free_up_to_its_contact_and_touches_there(seed):
    rng, outcomes = np.random.default_rng(seed), set()
    for _ in range(6):
        checker = random_tree(rng)
        for start, end in rng.uniform(-0.7, 0.7, (12, 2, len(checker.joint_names))):
            share = checker.first_collision(start, end)
            outcomes.add(share is None)
            assert checker.is_free(start, end) == (share is None)
            reached = end if share is None else start + share * (end - start)
            assert share == 0 or not checker.collides(np.linspace(start, reached, 1000, endpoint=False)).any()
            assert share is None or checker.distance(reached).distance < 1.01e-5
            along = checker.first_contact_along(np.linspace(start, end, 41), leaving=False)
            assert along is None if share is None else along[0] / 40 == pytest.approx(share, abs=0.01)
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(3))
def test_nothing_within_the_deviation_of_a_proved_polyline_collides(seed):
    rng, proved, refused = np.random.default_rng(seed), 0, 0
    for _ in range(6):
        checker = random_tree(rng)
        for _ in range(15):
            n = len(checker.joint_names)
            rows = rng.uniform(-0.7, 0.7, n) + np.cumsum(rng.normal(0, 0.02, (4, n)), axis=0)
            deviation = rng.uniform(0, 0.03, (3, n))
            if checker.first_contact_along(rows, deviation=deviation, leaving=False) is not None:
                refused += checker.first_contact_along(rows, leaving=False) is None
                continue
            line, proved = rng.integers(0, 3, 300), proved + 1
            on_lines = rows[line] + rng.random((300, 1)) * (rows[line + 1] - rows[line])
            assert not checker.collides(on_lines + rng.choice([-1, 1], (300, n)) * deviation[line]).any()
    assert proved and refused


def on_table(standing=None):
    scene = carrying(kc.Shape.box([0.1] * 3), pose([0, 0, 0.05]))
    scene.add("table", *standing or (kc.Shape.box([2, 2, 0.02]), pose([0, 0, -0.01])))
    return scene


@pytest.mark.parametrize(
    ("rows", "free"),
    [
        ([[0, 0, -5e-4], [0, 0, 0.1]], True),
        ([[0, 0, 0], [0.1, 0, 0.1]], True),
        ([[0, 0, -1.9e-3], [0, 0, -1.9e-3], [0, 0, -1e-3], [0, 0, 0.1], [0.5, 0, 0.1]], True),
        ([[0, 0, 3e-5], [0.5, 0, 3e-5]], True),  # it never touches
        ([[0, 0, -2.1e-3], [0, 0, 0.1]], False),  # too deep
        ([[0, 0, -5e-4], [0, 0, -7e-4], [0, 0, 0.1]], False),  # deeper first
        ([[0, 0, -5e-4], [0, 0, -0.3]], False),  # out through the other side
        ([[0, 0, -5e-4], [0.06, 0, -5e-4], [0.06, 0, 0.1]], False),  # dragged along
        ([[0, 0, -5e-4], [0, 0, -1e-4]], False),  # never clear
        ([[0, 0, -5e-4]], False),
        ([[0, 0, -5e-4], [0, 0, 0.01], [0, 0, -1e-4], [0, 0, 0.1]], False),  # touches again
    ],
)
def test_a_shallow_contact_may_be_left_and_nothing_more(rows, free):
    checker = on_table().checker(gantry())
    found = checker.first_contact_along(rows)
    assert found is None if free else found[1] == ("part", "table")
    if rows[0][2] <= 0:
        assert checker.first_contact_along(rows, leaving=False) == (0, ("part", "table"))


def test_nothing_else_may_be_touched_while_a_contact_is_left():
    scene = on_table()
    scene.add_box("lid", [1, 1, 0.001], pose([0, 0, 0.0995]))
    found = scene.checker(gantry()).first_contact_along([[0, 0, -0.0015], [0, 0, 0.0085]])
    assert found == (pytest.approx(0.05, abs=0.002), ("part", "lid"))


@pytest.mark.parametrize("into", ["table", "bin", "cloud"])
def test_an_arm_lifts_a_part_that_stands_half_a_millimetre_deep(into):
    chain, rng = meshed_chain("ur10"), np.random.default_rng(0)
    grid = np.mgrid[-0.1:0.1:0.01, -0.1:0.1:0.01, -0.01:0:1].reshape(3, -1).T
    shape = {
        "table": kc.Shape.box([0.3, 0.3, 0]),
        "bin": kc.Shape.mesh(*subdivided(open_bin(0.3, 0.03), 2)),
        "cloud": kc.Shape.cloud(grid, 0.01),
    }[into]
    for q in QA + rng.uniform(-0.2, 0.2, (8, 6)):
        scene, below = meshed_scene("ur10"), chain.fk(q)[:3, 3] - [0, 0, 0.3]
        scene.add("ground", shape, pose(below))
        scene.add_box("part", [0.06] * 3, pose(np.add(below, [0, 0, 0.0295])))
        scene.grasp("part", chain, q)
        checker, rows = scene.checker(chain), [q]
        for _ in range(10):
            rows.append(rows[-1] + np.linalg.solve(chain.jacobian(rows[-1]), [0, 0, 0.002, 0, 0, 0]))
        assert checker.pairs(q) == [("part", "ground")]
        assert checker.first_contact_along(rows, deviation=np.full((10, 6), 2e-5)) is None
        assert checker.first_contact_along([q, 2 * q - rows[1], *rows]) is not None
        clear = checker.way_out(q)
        assert not checker.collides(clear) and np.abs(clear - q).max() < 0.02


def test_there_is_no_way_out_of_a_deep_contact_and_a_free_posture_is_its_own():
    checker = on_table().checker(gantry())
    assert checker.way_out([0, 0, -0.003]) is None
    assert checker.way_out([0, 0, 0.1]).tolist() == [0, 0, 0.1]


def test_an_endless_line_is_refused_at_once():
    checker = on_table().checker(gantry())
    for ask in (checker.first_collision, checker.is_free, lambda *rows: checker.first_contact_along(rows)):
        with pytest.raises(kc.InputError, match="too long to prove"):
            ask([0, 0, 1], [1e8, 0, 1])


def test_a_proof_that_runs_out_of_steps_or_is_stopped_is_no_proof():
    checker = on_table((kc.Shape.plane(), None)).checker(gantry())
    share, pair = checker.first_contact([0, 0, 2e-5], [100, 0, 2e-5])
    assert 0 < share < 1 and pair == ("part", "table")
    rows, stop = np.linspace([0, 0, 1e-4], [900, 0, 1e-4], 900), threading.Event()
    assert checker.first_contact_along(rows[:2], stop=stop) is None
    threading.Timer(0.01, stop.set).start()
    assert checker.first_contact_along(rows, stop=stop)[0] < 800
    assert checker.first_contact_along(rows[:2], stop=stop)[0] == 0


@pytest.mark.parametrize(
    "keywords",
    [
        {"rows": np.zeros(3)},
        {"rows": np.zeros((0, 3))},
        {"deviation": np.zeros((2, 3))},
        {"deviation": [[0, -1, 0]]},
        {"deviation": [[0, np.nan, 0]]},
        {"stop": True},
    ],
)
def test_a_bad_polyline_is_refused(keywords):
    with pytest.raises(kc.InputError):
        on_table().checker(gantry()).first_contact_along(**{"rows": np.ones((2, 3)), **keywords})


def test_a_checker_can_allow_a_pair_and_keeps_the_rest():
    scene = on_table()
    scene.add_box("wall", [0.1, 1, 1], pose([0.5, 0, 0]))
    checker = scene.checker(gantry())
    allowing = checker.allowing([("table", "part")])
    for each in (allowing, pickle.loads(pickle.dumps(allowing))):
        assert each.pairs([0.5, 0, -0.01]) == [("part", "wall")]
    assert len(checker.pairs([0.5, 0, -0.01])) == 2 and checker.tool_bodies == ("hand", "part")
