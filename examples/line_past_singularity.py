"""A planar arm follows a line that passes 16 mm from its base, with each inverse of the Jacobian."""

import numpy as np

import kinematics_core as kc
from kinematics_core.cli import plots

arm = kc.load_urdf("planar_2r").chain()
dt, heading = 0.004, np.radians(179.5)
twist = 0.6 * np.array([np.cos(heading), np.sin(heading), 0, 0, 0, 0])
line = np.array([1.8, 0, 0]) + np.arange(1500)[:, None] * dt * twist[:3]
start = np.arccos(0.9) * np.array([-1, 2])


def follow(method, **options):
    return kc.ClosedLoopIK(arm, 5.0, rows=("vx", "vy"), method=method, **options).track(
        start, line, dt, twist
    )


runs = {
    "inverse": follow("inverse"),
    "clipped at 300 °/s": follow("inverse", max_rate=np.radians(300)),
    "damped": follow("damped", damping=0.01),
    "damped when near": follow("damped", damping=0.01, near=0.1),
    "transpose": follow("transpose"),
}
for name, run in runs.items():
    rate, error = np.degrees(np.abs(run.velocity).max()), np.linalg.norm(run.error, axis=1).max()
    print(f"{name}: up to {rate:.0f} °/s and {1e3 * error:.0f} mm")
plots.draw_tracking(arm, runs, dt, "A line past a singularity").savefig("line_past_singularity.png")
