"""Figures of the library's results. Each function imports matplotlib, and returns its Figure."""

from kinematics_core.cli.plots.arms import draw_ellipsoids as draw_ellipsoids
from kinematics_core.cli.plots.arms import draw_postures as draw_postures
from kinematics_core.cli.plots.arms import draw_self_motion as draw_self_motion
from kinematics_core.cli.plots.arms import draw_workspace as draw_workspace
from kinematics_core.cli.plots.curves import draw_convergence as draw_convergence
from kinematics_core.cli.plots.curves import draw_tool_path as draw_tool_path
from kinematics_core.cli.plots.curves import draw_tracking as draw_tracking
from kinematics_core.cli.plots.process import draw_trajectory as draw_trajectory
