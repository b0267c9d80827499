"""As a planar arm stretches, its tip gets slower and stronger along the arm."""

import numpy as np

import kinematics_core as kc
from kinematics_core.cli import plots

arm = kc.load_urdf("planar_2r").chain()
postures = [(angle, -2 * angle) for angle in np.radians([80, 64, 45, 15])]
for q in postures:
    velocity = kc.ellipsoid(arm, q, "velocity", rows=("vx", "vy"))
    force = kc.ellipsoid(arm, q, "force", rows=("vx", "vy"))
    print(f"x = {velocity.centre[0]:.2f} m: velocity {velocity.radii.round(2)}, force {force.radii.round(2)}")
plots.draw_ellipsoids(arm, postures).savefig("ellipsoids.png")
