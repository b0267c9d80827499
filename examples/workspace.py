"""Where a planar arm with links of 1, 0.4 and 0.3 m reaches, and where it reaches in every direction."""

import numpy as np

import kinematics_core as kc
from kinematics_core.cli import plots

arm = kc.load_urdf("planar_3r").chain()
span = np.linspace(-1.8, 1.8, 121)
grid = kc.workspace_map(arm, span, span, 0.0, orientations=36)

radii = np.linalg.norm(grid.points, axis=-1)
for name, cells in (("reachable", grid.reachable), ("dexterous", grid.dexterous)):
    print(f"{name} from {radii[cells].min():.1f} to {radii[cells].max():.1f} m")
plots.draw_workspace(arm, grid).savefig("workspace.png")
