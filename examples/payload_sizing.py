"""Size a move for a payload: what statics says, what the move needs, and how fast the motors allow it."""

from typing import Any

import numpy as np

import kinematics_core as kc

arm = kc.load_urdf("ur10").chain()
pick = [-0.8, -0.5, 0.9, -2.0, -1.57, 0.0]
above = [0.0, -1.3, 1.1, -1.4, -1.57, 0.0]
place = [0.8, -0.4, 0.6, -1.8, -1.57, 0.0]
path, shoulder = [pick, above, place], 1
SHARE = 0.6  # of each joint's effort limit; the rest is left for friction and the motors' own inertia
timing: dict[str, Any] = {"default_acceleration": 15.0, "default_jerk": 500.0, "tolerance": 0.1}

fast = kc.time_path(arm, path, **timing)
print(f"With no limit on torque the move takes {fast.duration:.2f} s.")
print(f"The shoulder may use {SHARE * arm.max_effort[shoulder]:.0f} N m.\n")
print("payload   shoulder at rest   in that move   within the limits")
for payload in (0.0, 3.0, 6.0, 12.0):
    load: dict[str, Any] = {"payload": payload, "payload_centre": (0.0, 0.0, 0.1)}
    states = fast.positions, fast.velocities, fast.accelerations
    holding = np.abs(kc.gravity_torques(arm, fast.positions, **load)[:, shoulder]).max()
    moving = np.abs(kc.inverse_dynamics(arm, *states, **load)[:, shoulder]).max()
    try:
        sized = kc.time_path(arm, path, effort_scale=SHARE, **timing, **load)
        longest = max(sized.limited_by, key=lambda stretch: stretch.end - stretch.start)
        verdict = f"{sized.duration:.2f} s, held back longest by the {longest.limit} of {longest.joint}"
    except kc.PathOverloadError as error:
        verdict = f"refused: {error}"
    print(f"{payload:4.0f} kg   {holding:12.0f} N m   {moving:8.0f} N m   {verdict}")
