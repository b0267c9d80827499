"""Every example runs, prints what it should, and writes its figure."""

import runpy
import sys
from pathlib import Path

import pytest

matplotlib = pytest.importorskip("matplotlib", reason="matplotlib is not installed")
matplotlib.use("Agg")

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
DRAW_NOTHING = ("over_the_wall", "payload_sizing", "record_episode", "supervised_arm")
EXPECTED = {
    "ellipsoids": "x = 1.41 m: velocity [1.62 0.62], force [0.62 1.62]",
    "glue_seam": "The seam takes ",
    "line_past_singularity": "damped when near: up to 138 °/s and 32 mm",
    "manseur_doty_postures": "16 solutions",
    "newton_against_gradient": "Newton: converged after 5, at [0.7854 0.3398 1.5",
    "over_the_wall": "upright: ",
    "payload_sizing": "refused: shoulder_lift_joint needs 262.8 N m",
    "record_episode": "episode.npz has 300 samples",
    "self_motion": "the tool strays 0.0",
    "supervised_arm": "fault. the joint positions do not change",
    "ur10_postures": "8 solutions",
    "wipe_board": "While wiping, the force stayed between 9.",
    "workspace": "reachable from 0.3 to 1.7 m\ndexterous from 0.9 to 1.1 m",
}


@pytest.mark.parametrize(
    "name", [p.stem for p in sorted(EXAMPLES.glob("*.py")) if "rclpy" not in p.read_text()]
)
def test_an_example_prints_its_result_and_draws_it(name, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert EXPECTED[name] in capsys.readouterr().out
    assert name in DRAW_NOTHING or (tmp_path / f"{name}.png").stat().st_size > 10_000


def test_the_simulated_arm_draws_the_square(ros, monkeypatch):
    ros.start("sim_arm", urdf="ur10")
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLES.parent))
    example = ros.run(
        "tool_path", ["env", "-C", ros.folder, sys.executable, EXAMPLES / "tool_path.py"], MPLBACKEND="Agg"
    )
    assert example.wait(120) == 0, example.log
    assert "drew 0.20 by 0.20 m, flat to 0.0" in example.log
    assert (ros.folder / "tool_path.png").exists()


def test_the_simulated_arm_carries_a_part_over_a_wall(ros):
    ros.start("sim_arm", urdf="arm_7r_gripper")
    patience = {"trajectory_execution.allowed_goal_duration_margin": 10.0}
    ros.start("ik_server", urdf="arm_7r_gripper", default_acceleration=10.0, **patience)
    example = ros.run("pick_and_carry", [sys.executable, EXAMPLES / "pick_and_carry.py"])
    assert example.wait(120) == 0, example.log
    assert "straight across is refused, with code -2" in example.log
    assert "the part is now at (0.50, 0.25, 0.04)" in example.log
