import json
import shlex
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinematics_core as kc
from kinematics_core.cli import main, plots

matplotlib = pytest.importorskip("matplotlib", reason="matplotlib is not installed")
matplotlib.use("Agg")


@pytest.fixture
def plot(capsys, tmp_path):
    """Draw a figure, check that it is not blank, and return the numbers behind it."""

    def plot(line):
        from matplotlib.image import imread

        output = tmp_path / "figure.png"
        assert main(["plot", *shlex.split(line), "--json", "-o", str(output)]) == 0
        assert (np.ptp(imread(output)[..., :3], axis=2) > 0.3).mean() > 0.001
        return json.loads(capsys.readouterr().out)

    return plot


@pytest.mark.parametrize(
    ("arm", "q", "count"),
    [("ur10", "60 -120 30 0 90 0", 8), ("planar_2r", "20 -70", 2), ("arm_7r", "", None)],
)
def test_the_postures_share_one_tool_position(plot, arm, q, count):
    postures = np.radians(plot(f"postures {arm} {q} --degrees")["q"])
    assert len(postures) == count or (count is None and len(postures) > 1)
    assert np.ptp(kc.load_urdf(arm).chain().fk(postures)[:, :3, 3], axis=0).max() < 1e-6


@pytest.mark.parametrize("arm", ["arm_8r", "planar_3r"])
def test_a_self_motion_moves_the_joints_within_their_limits_and_not_the_tool(plot, arm):
    chain, q = kc.load_urdf(arm).chain(), np.array(plot(f"self-motion {arm}")["q"])
    assert np.ptp(chain.fk(q)[:, :3, 3], axis=0).max() < 1e-5
    assert np.ptp(q, axis=0).max() > 0.5 and (chain.lower <= q).all() and (q <= chain.upper).all()


def test_ellipsoids_are_drawn_in_space_and_at_a_singularity(plot):
    assert min(plot("ellipsoids")["velocity_radii"]) > 0
    assert_allclose(plot("ellipsoids planar_2r 0 0")["velocity_radii"], [5**0.5, 0, 0], atol=1e-9)


def test_the_workspace_of_an_arm_in_space_is_a_slice(plot):
    cells = plot("workspace anthropomorphic")
    assert 0 < cells["reachable"] < cells["cells"]


def test_the_textbook_comparisons_give_their_known_figures(plot):
    iterations = plot("newton")["iterations"]
    assert (iterations["newton"], iterations["gradient"]) == (5, 11)
    assert plot("singularity")["largest_error"]["damped when near"] == pytest.approx(0.032, abs=0.002)


def test_names_are_never_read_as_mathematics(tmp_path):
    urdf = kc.load_urdf("planar_2r").urdf.replace('"planar_2r"', r'"$\nonsense{$"')
    figure = plots.draw_postures(kc.load_urdf(urdf).chain(), [0.3, 1.0], [""])
    figure.savefig(tmp_path / "figure.svg")
    assert r"$\nonsense{$" in (tmp_path / "figure.svg").read_text().replace("\\$", "$")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("newton", "no display"),
        ("newton ur10 -o a.png", "takes no ROBOT"),
        ("workspace planar_2r 0 0 -o a.png", "takes no Q"),
        ("postures ur10 0 0 -o a.png", "takes 6 numbers"),
        ("self-motion ur10 -o a.png", "no joint to spare"),
        ("newton -o a.txt", "must end in"),
        ("newton -o absent/a.png", "No such file"),
    ],
)
def test_misuse_is_one_clear_line(capsys, monkeypatch, tmp_path, line, complaint):
    monkeypatch.chdir(tmp_path)
    assert main(["plot", *line.split()]) == 2
    [error] = capsys.readouterr().err.splitlines()
    assert complaint in error


def test_without_matplotlib_it_says_how_to_get_it(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["plot", "newton"]) == 2
    assert "pip install matplotlib" in capsys.readouterr().err
