"""The figure of a planned motion."""

from collections.abc import Mapping

import numpy as np

from kinematics_core.cli.plots import canvas
from kinematics_core.cli.plots.canvas import ORANGE, Figure
from kinematics_core.cli.plots.cells import draw_view, placed_faces
from kinematics_core.collision.scene import Scene
from kinematics_core.model.chain import Chain
from kinematics_core.trajectories.trajectory import Trajectory

_SAMPLES = 300
_VIEWS = {"from above": [0, 1], "from the front": [0, 2]}


def draw_plan(
    chain: Chain, scene: Scene | None, others: Mapping[str, float], trajectory: Trajectory
) -> Figure:
    """Draw the tool's path in two views, with the robot at its goal, and the joints' positions and speeds."""
    figure = canvas.new_figure(f"{chain.robot.name}: a motion of {trajectory.duration:.2f} s", 11, 8.5)
    times = np.linspace(0, trajectory.duration, _SAMPLES)
    q, speeds, _ = trajectory.at(times)
    T_view_base = chain.robot.link_poses(others, [chain.base], missing="rest")[chain.base]
    tips = ((T_view_base if scene is None else scene.mount @ T_view_base) @ chain.fk(q))[:, :3, 3]
    positions = {**others, **dict(zip(chain.joint_names, q[-1], strict=True))}
    bodies = [] if scene is None else list(placed_faces(scene, positions))
    for column, (title, shown) in enumerate(_VIEWS.items(), start=1):
        across, up = (f"{'xyz'[k]} (m)" for k in shown)
        axes = canvas.add_chart(figure, (2, 2, column), across, up, title)
        axes.set_aspect("equal")
        axes.locator_params(nbins=6)
        if scene is not None:
            draw_view(axes, scene, bodies, np.eye(3)[shown], {}, tips[:, shown])
        axes.plot(*tips[:, shown].T, "o-", color=ORANGE, markevery=[0], linewidth=2, zorder=9)
    for column, (values, label) in enumerate(((q, "position (rad or m)"), (speeds, "speed (rad/s or m/s)"))):
        axes = canvas.add_chart(figure, (2, 2, 3 + column), "time (s)", label)
        for name, row in zip(chain.joint_names, values.T, strict=True):
            axes.plot(times, row, label=canvas.plain(name))
    axes.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
