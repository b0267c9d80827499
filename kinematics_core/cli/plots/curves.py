"""Figures of motions and iterations."""

from collections.abc import Mapping

import numpy as np

from kinematics_core.cli.plots import canvas
from kinematics_core.cli.plots.canvas import BLUE, FAINT, INK, ORANGE, Figure
from kinematics_core.control.closed_loop import Tracking
from kinematics_core.ik.textbook import IterationHistory
from kinematics_core.model.chain import Chain
from kinematics_core.validation import Array

_STYLES = ("-", "--", "-.", ":")


def draw_tracking(chain: Chain, runs: Mapping[str, Tracking], dt: float, title: str) -> Figure:
    """Compare runs along one path: the arm of the first, then the joint rates and position errors of all."""
    figure = canvas.new_figure(title, 13, 4.4)
    q = next(iter(runs.values())).q
    arms = canvas.arm_points(chain, q)
    space = canvas.add_space(figure, (1, 3, 1), arms)
    for row in np.linspace(0, len(q) - 1, 15).astype(int):
        canvas.draw_arm(space, arms[row], FAINT, bold=False)
    canvas.draw_arm(space, arms[0])
    rates = canvas.add_chart(figure, (1, 3, 2), "time (s)", "fastest joint (°/s)")
    errors = canvas.add_chart(figure, (1, 3, 3), "time (s)", "position error (mm)")
    for number, (name, run) in enumerate(runs.items()):
        times, style = dt * np.arange(len(run.q)), f"C{number}{_STYLES[number % len(_STYLES)]}"
        canvas.draw_line(space, chain.fk(run.q)[:, :3, 3], style)
        rates.semilogy(times, np.degrees(np.abs(run.velocity).max(axis=1)), style, label=canvas.plain(name))
        errors.semilogy(times, 1e3 * np.linalg.norm(run.error, axis=1), style)
    rates.set_ylim(bottom=5.0)
    errors.set_ylim(bottom=0.01)
    rates.legend(fontsize=8, frameon=False, loc="upper left")
    return figure


def draw_convergence(runs: Mapping[str, IterationHistory], title: str) -> Figure:
    """Compare iterative methods: their errors, and their paths through the first two joints."""
    figure = canvas.new_figure(title, 10.5, 4.4)
    errors = canvas.add_chart(figure, (1, 2, 1), "iteration", "error (m)")
    joints = canvas.add_chart(figure, (1, 2, 2), "first joint (rad)", "second joint (rad)")
    for number, (name, run) in enumerate(runs.items()):
        label = canvas.plain(f"{name}: {run.reason} after {run.iterations}")
        errors.semilogy(run.errors, "o-", markersize=4, label=label)
        joints.plot(*run.iterates.T[:2], "o-", markersize=4, linewidth=1, zorder=10 - number)
        joints.plot(*run.iterates[0, :2], "s", color=INK)
    errors.locator_params(axis="x", integer=True)
    errors.legend(fontsize=9, frameon=False)
    return figure


def draw_tool_path(chain: Chain, planned: Array, measured: Array) -> Figure:
    """Draw the tool's path for planned and for measured joint positions, each (N, n)."""
    arms, tips = canvas.arm_points(chain, planned), chain.fk(measured)[:, :3, 3]
    figure = canvas.new_figure(f"{chain.robot.name}: a tool path, as planned and as measured", 11, 5)
    whole = canvas.add_space(figure, (1, 2, 1), arms)
    canvas.draw_arm(whole, arms[0])
    close = canvas.add_space(figure, (1, 2, 2), np.vstack([arms[:, -1], tips]))
    for axes in (whole, close):
        canvas.draw_line(axes, arms[:, -1], color=BLUE, linewidth=5, alpha=0.35, label="planned")
        canvas.draw_line(axes, tips, color=ORANGE, linewidth=1.2, label="measured")
    close.legend(frameon=False)
    return figure
