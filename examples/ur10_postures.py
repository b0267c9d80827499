"""The eight ways in which a UR10 reaches one pose."""

import numpy as np

import kinematics_core as kc
from kinematics_core.cli import plots

arm = kc.load_urdf("ur10").chain()
target = kc.spatial.pose((0.2373, 0.0832, 1.3224), rpy=np.radians([0, 0, -30]))
solutions = kc.IKSolver(arm).solve_all(target)

print(f"{len(solutions)} solutions")
for label, q in zip(solutions.labels, solutions.q, strict=True):
    print(f"{label:38}", *(f"{angle:7.1f}" for angle in np.degrees(q)))
plots.draw_postures(arm, solutions.q, solutions.labels).savefig("ur10_postures.png")
