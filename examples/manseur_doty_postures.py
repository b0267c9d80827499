"""Sixteen solutions, the most that any 6R arm has: the arm and the pose of Manseur and Doty (1989)."""

import numpy as np

import kinematics_core as kc
from kinematics_core.cli import plots

arm = kc.load_urdf("manseur_doty").chain()
target = [
    [-0.760117, -0.641689, 0.102262, -1.140175],
    [0.133333, 0.0, 0.991071, 0.0],
    [-0.635959, 0.766965, 0.085558, 0.0],
    [0.0, 0.0, 0.0, 1.0],
]
solver = kc.IKSolver(arm)
solutions = solver.solve_all(target)

print(f"{len(solutions)} solutions, by {solver.method}")
for q in solutions.q:
    print(*(f"{angle:7.1f}" for angle in np.degrees(q)))
plots.draw_postures(arm, solutions.q, solutions.labels).savefig("manseur_doty_postures.png")
