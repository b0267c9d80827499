"""`kinematics plan`."""

from pathlib import Path

import numpy as np
import pytest

import kinematics_core as kc

CELL = """format: arm_kinematics_cell
version: 1
objects:
  fence: {box: [0.02, 0.6, 0.7], xyz: [0, -0.8, 0.35]}
poses:
  pick: {xyz: [0.6, -0.4, 0.15], rpy: [3.14159, 0, 0]}
  buried: {xyz: [0, -0.8, 0.3], rpy: [3.14159, 0, 0]}
postures:
  home: {shoulder_pan_joint: 0.5, shoulder_lift_joint: -1.2, elbow_joint: 2, wrist_1_joint: -2.37,
    wrist_2_joint: -1.57, wrist_3_joint: 0}
"""
MOVE = "plan ur10 --cell cell.yaml --from home"


@pytest.fixture(autouse=True)
def cell(run):
    Path("cell.yaml").write_text(CELL)


def test_the_csv_is_a_free_trajectory_to_the_named_pose(run):
    assert "Wrote move.csv" in run(f"{MOVE} --to pick --clearance 0.02 --output move.csv").out
    rows, chain = np.loadtxt("move.csv", delimiter=",", skiprows=1), kc.load_urdf("ur10").chain()
    scene = kc.Scene.load("cell.yaml", chain.robot)
    trajectory = kc.Trajectory.from_points(rows[:, 0], *np.hsplit(rows[:, 1:], 3))
    assert scene.checker(chain).first_collision(*trajectory.positions[[0, -1]]) is not None
    assert trajectory.first_collision(scene.checker(chain, padding=0.019)) is None
    np.testing.assert_allclose(chain.fk(trajectory.positions[-1]), scene.poses["pick"], atol=1e-5)


def test_json_is_in_the_users_units_and_the_tool_stays_upright(run):
    line = "plan ur10 --from 0 -90 90 -90 -90 0 --to-pose 0.6 -0.4 0.2 180 0 0 --degrees --upright 5 --json"
    report = run(line)
    T = kc.load_urdf("ur10").chain().fk(np.radians(report["trajectory"]["positions"]))
    np.testing.assert_allclose(T[-1, :3, 3], [0.6, -0.4, 0.2], atol=1e-6)
    assert T[:, 2, 2].max() < -np.cos(np.radians(5))
    assert run(f"{line} --scale 0.25")["duration"] > 1.9 * report["duration"]


def test_a_failure_names_the_pair_and_leaves_no_old_trajectory(run):
    Path("move.csv").write_text("old")
    assert "touches 'fence'" in run(f"{MOVE} --to buried --output move.csv", status=1).err
    assert not Path("move.csv").read_text()


@pytest.mark.slow
def test_the_motion_is_drawn(run):
    pytest.importorskip("matplotlib")
    run(f"{MOVE} --to pick --plot move.png")
    assert Path("move.png").stat().st_size > 20_000


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--to pik", "'pick'"),
        ("--to 1 2", "6 numbers"),
        ("--to pick --clearance 20", "looks like mm"),
        ("--to pick --scale 2", "at most 1"),
        ("--to pick --plot move.xyz", ".png"),
    ],
)
def test_bad_input_is_refused(run, options, words):
    assert words in run(f"{MOVE} {options}", status=2).err
