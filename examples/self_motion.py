"""An arm of eight joints swings its first, and the others keep the tool still."""

import numpy as np

import kinematics_core as kc
from kinematics_core.cli import plots

arm = kc.load_urdf("arm_8r").chain()
start = np.array([-0.6, 0.7, 0.9, 1.2, -0.4, 0.9, 0.5, 0.3])
pose = arm.fk(start)

loop = kc.ClosedLoopIK(arm, gain=100.0, secondary=lambda q: 3 * np.eye(8)[0])
run = loop.track(start, np.tile(pose, (800, 1, 1)), dt=0.005)

drift = np.linalg.norm(run.error[:, :3], axis=1).max()
print(f"joint 1 turns {np.degrees(np.ptp(run.q[:, 0])):.0f} degrees; the tool strays {1e3 * drift:.3f} mm")
plots.draw_self_motion(arm, run.q).savefig("self_motion.png")
