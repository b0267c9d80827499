"""Carry a cup over a wall: once by the shortest way, and once upright and 2 cm clear of everything."""

import numpy as np

import kinematics_core as kc
from kinematics_core.spatial import pose

chain = kc.load_urdf("arm_7r_gripper").chain()
start = np.array([0.9, 0.3, 0.0, -2.0, 0.0, 2.3, 0.785])
goal = pose([0.35, -0.45, 0.2], rpy=[np.pi, 0, 0])

scene = kc.Scene(chain.robot)
scene.add_box("table", (1.0, 1.6, 0.04), pose([0.65, 0, -0.02]))
scene.add_box("wall", (0.6, 0.04, 0.45), pose([0.6, 0, 0.225]))
scene.add_cylinder("cup", 0.03, 0.08, chain.fk(start) @ pose([0, 0, 0.02]))
scene.grasp("cup", chain, start, touch_links=["left_finger", "right_finger"])
checker = scene.checker(chain, others={"left_finger_joint": 0.03})

upright = kc.Upright(tool_axis=(0, 0, 1), direction=(0, 0, -1), tolerance=0.1)
for title, clearance, keep in (("shortest", 0.0, None), ("upright", 0.02, upright)):
    # The cup is round, so any spin about the tool's axis will do.
    plan = kc.Planner(chain, checker, clearance=clearance).plan(start, kc.Goal.axis(goal), keep, timeout=10.0)
    if not plan:
        raise SystemExit(plan.message)
    trajectory = plan.trajectory(default_acceleration=5.0)
    q, _, _ = trajectory.at(np.linspace(0, trajectory.duration, 200))
    tilt = np.degrees(np.arccos(np.clip(-chain.fk(q)[:, 2, 2], -1, 1))).max()
    room = min(x.distance for row in q for x in checker.contacts(row, 0.1) if x.pair and x.pair[1] == "wall")
    print(
        f"{title}: {len(plan.q)} waypoints, {plan.length:.2f} rad, {trajectory.duration:.2f} s; "
        f"the cup tilts by {tilt:.1f} degrees, and the wall is passed at {1000 * room:.0f} mm"
    )
