"""Where to mount the arm, against moving the cell and solving each pose; and the two commands for cells."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinematics_core as kc
from kinematics_core.cli import main
from kinematics_core.planning.mounting import rank_mounts
from kinematics_core.spatial import inverse, pose

EXAMPLE = str(Path(__file__).parents[3] / "examples/cell.yaml")


def moved(scene, mount):
    """The same cell, with the robot at another mount."""
    other, shift = scene.copy(), inverse(mount) @ scene.mount
    for name, body in scene.bodies.items():
        if body.link is None:
            other.move(name, shift @ body.pose)
    return other, shift


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arm", "task", "tilt"),
    [
        ("ur10", "pose", 0),
        ("abb_6r", "pose", 0.4),
        ("arm_7r_gripper", "pose", np.pi),
        ("polar", "position", 0),
    ],
)
def test_the_map_agrees_with_solving_in_the_moved_cell(arm, task, tilt):
    rng, robot = np.random.default_rng(1), kc.load_urdf(arm)
    chain, scene = robot.chain(), kc.Scene(robot)
    scene.mount = pose([1, 2, 0.5], rpy=[tilt, 0, 0.7])
    for i in range(6):
        scene.add_box(f"box {i}", [0.2, 0.2, 0.3], pose(rng.uniform([-0.7, -0.7, 0.5], [0.7, 0.7, 1])))
    targets = chain.fk(rng.uniform(-1, 1, (4, chain.dof)) * 0.5 + chain.mid_range)
    ranking = rank_mounts(kc.IKSolver(chain, task), scene, targets, x=[0.7, 1, 1.3], y=[1.8, 2.1], headings=3)
    assert 0 < ranking.reached.mean() < 1
    for place, mount, reached, rows in zip(
        ranking.places, ranking.mounts, ranking.reached, ranking.q, strict=True
    ):
        assert_allclose(mount, pose(place[:3], rpy=[tilt, 0, place[3]]), atol=1e-12)
        other, shift = moved(scene, mount)
        checker = other.checker(chain)
        blocked = bool(moved(scene, mount @ pose([0, 0, 0.005]))[0].checker(chain).fixed_pairs)
        solver = kc.IKSolver(chain, task, checker=checker)
        for target, hit, q in zip(shift @ targets, reached, rows, strict=True):
            assert not hit if blocked else hit or not solver.solve_all(target)
            if hit:
                assert not checker.collides(q) and (chain.lower <= q).all() and (q <= chain.upper).all()
                columns = slice(3, 4) if task == "position" else slice(4)
                assert_allclose(chain.fk(q)[:, columns], target[:, columns], atol=1e-6)
    ranks = list(zip(ranking.reached.sum(axis=1), ranking.margin.round(6), strict=True))
    assert ranks == sorted(ranks, reverse=True)


def test_the_base_may_stand_on_a_table_but_not_in_a_wall_or_the_table():
    robot = kc.load_urdf("ur10")
    scene = kc.Scene.load(EXAMPLE, robot)
    scene.pad("base_link", 0.02)
    ranking = rank_mounts(robot.chain(), scene, y=[0, 0.82], z=[0, -0.02], headings=[0])
    assert ranking and ranking.places[0].tolist() == [0, 0, 0, 0]
    assert ranking.blocked.tolist() == [False, True, True, True] and not ranking.reached[1:].any()


def test_the_margins_fall_towards_a_limit_and_a_stretched_arm():
    robot = kc.load_urdf(
        "planar_2r", joint_limits={"joint_limits": {"joint_1": {"min_position": -2, "max_position": 2}}}
    )
    solver, scene = kc.IKSolver(robot.chain(), "position"), kc.Scene(robot)
    by_place = rank_mounts(solver, scene, [pose([2, 0, 0])], x=[0.001, 0.2, 1], headings=[0])
    assert by_place.places[:, 0].tolist() == [1, 0.2, 0.001] and by_place.singularity_margin[-1] < 0.05
    by_heading = rank_mounts(solver, scene, [pose([np.sqrt(2), 0, 0])], headings=[2.5, np.pi / 4])
    assert_allclose(by_heading.limit_margin, [1, (2 - (2.5 - np.pi / 4)) / 2], atol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"poses": []}, "no poses"),
        ({"x": [np.nan]}, "finite"),
        ({"headings": 0}, "count"),
        ({"x": np.zeros(10**6)}, "coarser"),
    ],
)
def test_bad_input_is_refused(options, message):
    robot = kc.load_urdf("ur10")
    with pytest.raises(kc.InputError, match=message):
        rank_mounts(robot.chain(), kc.Scene.load(EXAMPLE, robot), **options)


def test_the_cell_command_converts_a_file_but_never_replaces_its_input(tmp_path, capsys):
    out = str(tmp_path / "a.scene")
    assert main(["cell", "ur10", EXAMPLE, "-o", out]) == 0 and "named poses" in capsys.readouterr().err
    assert main(["cell", "ur10", out, "-o", out]) == 2
    assert list(kc.Scene.load(out, kc.load_urdf("ur10")).bodies) == ["table", "wall"]


@pytest.mark.slow
def test_the_best_mount_can_be_pasted_into_the_cell(tmp_path, capsys):
    far = (
        Path(EXAMPLE).read_text().replace("[600, -400, 150]", "[1700, -400, 150]").replace("[-600,", "[300,")
    )
    (cell := tmp_path / "cell.yaml").write_text(far)
    assert main(["cell", "ur10", "--cell", str(cell), "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["poses"]["place"] == "reached"
    assert (
        main(["mount", "ur10", str(cell), "--x", "0", "1", "3", "--y", "0", "-o", str(tmp_path / "map.png")])
        == 0
    )
    cell.write_text(far + next(x for x in capsys.readouterr().out.splitlines() if x.startswith("mount:")))
    assert main(["cell", "ur10", str(cell), "--at", "home", "-o", str(tmp_path / "cell.png")]) == 0
    assert all((tmp_path / name).stat().st_size > 10_000 for name in ("map.png", "cell.png"))
