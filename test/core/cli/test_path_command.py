import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.trajectories import distance_to_polyline, tool_speeds

import kinematics_core as kc

UR10 = kc.load_urdf("ur10").chain()
CORNERS = np.array([(600, 200, 300), (700, 200, 300), (700, 300, 300)])
LINE = "path ur10 seam.csv --speed 0.05 --acceleration 10"


@pytest.fixture(autouse=True)
def seam(run):
    rows = [f"{x},{y},{z},180,0,0,10" for x, y, z in CORNERS]
    Path("seam.csv").write_text(
        "\n".join(["x (mm),y (mm),z (mm),roll (deg),pitch (deg),yaw (deg),blend (mm)", *rows])
    )


def test_the_trajectory_is_written_with_its_cycle_time_and_torques(run):
    text, result = run(f"{LINE} --payload 3 -o out.csv").out, run(f"{LINE} --payload 3 --json")
    heading, *rows = csv.reader(Path("out.csv").read_text().splitlines())
    times, (q, qd, qdd) = np.array(rows, float)[:, 0], np.split(np.array(rows, float)[:, 1:], 3, axis=1)
    assert heading[:7] == ["time", *UR10.joint_names] and f"Cycle time: {times[-1]:.3f} s" in text
    assert result["cycle_time"] == times[-1] == pytest.approx(0.2 / 0.05, rel=0.03)
    assert distance_to_polyline(UR10.fk(q)[:, :3, 3], CORNERS / 1000).max() < 0.004
    assert_allclose(tool_speeds(UR10, q, qd)[(times > 0.2) & (times < times[-1] - 0.2)], 0.05, rtol=0.02)
    torques = kc.inverse_dynamics(UR10, q, qd, qdd, payload=3)
    assert_allclose(result["peak_torque"], np.abs(torques).max(axis=0), rtol=0.01, atol=0.01)
    assert_allclose(result["rms_torque"], np.sqrt((torques**2).mean(axis=0)), rtol=0.02, atol=0.1)
    assert result["margins"]["limit"] == pytest.approx(kc.path_margins(UR10, q).limit)


def test_a_sharp_corner_is_listed_as_slow_at_its_pose(run):
    slow = run("path ur10 seam.csv --speed 0.2 --blend 0 --json")["slow_stretches"]
    assert any(1 < stretch["pose"] <= 2 and stretch["start"] > 0 for stretch in slow)


def test_a_load_that_the_motors_cannot_carry_fails_and_names_the_joint(run):
    assert "shoulder_lift_joint" in run(f"{LINE} --payload 100", 1).err
    assert "_joint needs" in run(f"{LINE} --payload 100 --effort-scale 1", 1).err


def test_a_path_that_cannot_be_followed_leaves_no_old_trajectory(run):
    Path("out.csv").write_text("old")
    Path("seam.csv").write_text("x,y,z\n0.6,0.2,0.3\n2.6,0.2,0.3\n")
    assert "segment 1 of 1" in run(f"{LINE} -o out.csv", 1).err and not Path("out.csv").read_text()


@pytest.mark.parametrize(
    ("option", "words"), [("--speed 50", "mm/s"), ("--speed 0", "--speed"), ("--blend -1", "--blend")]
)
def test_bad_numbers_are_refused(run, option, words):
    assert words in run(f"path ur10 seam.csv {option}", 2).err


@pytest.mark.slow
def test_the_plot_is_drawn(run):
    pytest.importorskip("matplotlib")
    assert "clearance" in run(f"{LINE} --task axis --optimise --avoid-collisions --plot seam.png").out
    assert Path("seam.png").stat().st_size > 20_000
