"""The figure of a timed Cartesian path."""

import math

import numpy as np

from kinematics_core.cli.plots import canvas
from kinematics_core.cli.plots.canvas import BLUE, FAINT, INK, ORANGE, Figure
from kinematics_core.differential.task import slides
from kinematics_core.model.chain import Chain
from kinematics_core.trajectories.trajectory import Trajectory

SAMPLES = 2000


def draw_trajectory(chain: Chain, trajectory: Trajectory, speed: float = math.inf) -> Figure:
    """Draw the tool's path and speed, and the joints. Stretches slower than the `speed` asked are marked."""
    times = np.union1d(np.linspace(0, trajectory.duration, SAMPLES), trajectory.times)
    q, rates, _ = trajectory.at(times)
    arms = canvas.arm_points(chain, q)
    figure = canvas.new_figure(f"{chain.robot.name}: a path in {trajectory.duration:.2f} s", 14, 4.6)
    space = canvas.add_space(figure, (1, 3, 1), arms)
    if space.name == "3d":
        space.set_zlabel("")  # it would run into the next chart's
    space.set_title("the tool's path (m)", fontsize=10)
    for row in np.linspace(0, len(q) - 1, 6).astype(int):
        canvas.draw_arm(space, arms[row], FAINT, bold=False)
    canvas.draw_arm(space, arms[0])
    canvas.draw_line(space, arms[:, -1], color=BLUE, linewidth=2)

    tool = canvas.add_chart(figure, (1, 3, 2), "time (s)", "tool speed (mm/s)")
    speeds = np.linalg.norm(np.einsum("nij,nj->ni", chain.jacobian(q)[:, :3], rates), axis=1)
    tool.plot(times, 1000 * speeds, color=BLUE, label="reached")
    if math.isfinite(speed):
        tool.axhline(1000 * speed, color=INK, linestyle="--", linewidth=0.8, label="asked")
    for number, stretch in enumerate(trajectory.slow_stretches):
        tool.axvspan(stretch.start, stretch.end, color=ORANGE, alpha=0.25, label="" if number else "slower")
        slow = (times >= stretch.start) & (times <= stretch.end)
        canvas.draw_line(space, arms[slow, -1], color=ORANGE, linewidth=2)
    tool.set_ylim(bottom=0)
    tool.legend(fontsize=8, frameon=False, loc="lower center")

    sliding = slides(chain)
    joints = canvas.add_chart(
        figure, (1, 3, 3), "time (s)", "joint (° or cm)" if sliding.any() else "joint (°)"
    )
    for name, values in zip(chain.joint_names, np.where(sliding, 100 * q, np.degrees(q)).T, strict=True):
        joints.plot(times, values, label=canvas.plain(name))
    joints.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
