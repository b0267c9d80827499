"""`kinematics calibrate`, from tables as people save them."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.arms import random_configurations

import kinematics_core as kc
from kinematics_core.cli import main
from kinematics_core.spatial import inverse, pose, rpy_from_rotation

CHAIN = kc.load_urdf("ur10").chain()
TRACKER, PROBE = pose([2.0, -1.0, 0.4], rpy=[0.3, -0.5, 2.8]), pose([0.05, -0.02, 0.15])
JOINTS = [f"J{number} (deg)" for number in range(1, 7)]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(["calibrate", "ur10", *line.split()]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in line else printed.out

    return run


def save(headings, *columns):
    rows = [";".join(f"{x:.6f}".replace(".", ",") for x in row) for row in np.hstack(columns)]
    Path("table.csv").write_text("\r\n".join(["Tracker export", ";".join(headings), *rows]), "utf-8-sig")


def test_proposed_postures_are_measured_fitted_and_written_back(run):
    lines = run("--propose 40 --degrees").splitlines()
    degrees = np.loadtxt(lines[1:], delimiter=",")
    points = 1e3 * (inverse(TRACKER) @ CHAIN.fk(np.radians(degrees) + 0.002) @ PROBE)[:, :3, 3]
    points += np.random.default_rng(0).normal(0, 0.02, points.shape)
    points[4] += 3
    save([*lines[0].split(","), "X [mm]", "Y [mm]", "Z [mm]"], degrees, points)
    line = "table.csv --unknown instrument --unknown tool --urdf fitted.urdf"
    text, data = run(line), run(f"{line} --json")
    assert "outliers: line 7 " in text and "Left nominal" in text and data["rms"] < 5e-5 < data["rms_before"]
    q, fitted = random_configurations(CHAIN, 50), kc.load_urdf("fitted.urdf").chain()
    predicted = inverse(data["instrument"]) @ fitted.fk(q) @ data["tool"]
    assert_allclose(
        predicted[:, :3, 3], (inverse(TRACKER) @ CHAIN.fk(q + 0.002) @ PROBE)[:, :3, 3], atol=1e-4
    )


@pytest.mark.slow
def test_a_camera_is_found_and_the_errors_are_drawn(run):
    q = random_configurations(CHAIN, 12)
    seen = inverse(CHAIN.fk(q) @ PROBE) @ TRACKER
    angles = np.array([rpy_from_rotation(T[:3, :3]) for T in seen])
    save([*JOINTS, "x", "y", "z", "roll", "pitch", "yaw"], np.degrees(q), seen[:, :3, 3], angles)
    assert "camera on the tip: xyz 0.050000 -0.020000 0.150000" in run(
        "table.csv --camera on-hand --plot fit.png"
    )
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_touches_need_only_the_joints(run):
    solver = kc.IKSolver(CHAIN.with_tool(PROBE))
    tilts = [(3, 0, 0), (2.5, 0, 0.3), (3, 0.6, -0.5), (3.6, -0.4, 1.0)]
    save(JOINTS, np.degrees([solver.solve(pose([0.7, 0.2, 0.3], rpy=tilt)).q for tilt in tilts]))
    assert_allclose(run("table.csv --touches --json")["tool"], PROBE, atol=1e-5)


@pytest.mark.parametrize(
    ("headings", "options", "hint"),
    [
        ([*"abcdef", *"xyz"], "", "j1 to j6"),
        ([*(f"j{number}" for number in range(1, 7)), *"xyz"], "", "degrees"),
        ([*JOINTS, *"xyz"], "--urdf table.csv", "would replace"),
        ([*JOINTS, *"xyz"], "--camera beside", "whole poses"),
        ([*JOINTS, *"xyz"], "--tool 0 0 0.002 --urdf fitted.urdf", "--unknown tool"),
    ],
)
def test_a_mistake_is_named(run, headings, options, hint):
    q = random_configurations(CHAIN, 30)
    save(headings, np.degrees(q), (CHAIN.fk(q) @ pose([0.003, 0, 0]))[:, :3, 3])
    assert hint in run(f"table.csv {options}", status=2) and not Path("fitted.urdf").exists()
