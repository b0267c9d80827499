"""Follow a recorded hand, with a clutch and a gripper, among a camera's points, and save the episode."""

import numpy as np

import kinematics_core as kc

PERIOD, LAG = 0.004, 0.02

robot = kc.load_urdf("arm_7r_gripper")
chain = robot.chain()
finger = next(j for j in robot.joints.values() if j.moves and not j.mimic and j.name not in chain.joint_names)
q = command = np.array([0.0, 0.3, 0.0, -1.6, 0.0, 1.9, 0.0])
opening, start = finger.upper, chain.fk(q)[:3, 3]

# The recording, at 50 Hz in a tracker's own frame. The hand goes down, comes back with the clutch released,
# goes down again by more than there is room for, closes, and lifts.
moments = np.arange(0, 6, 0.02)
heights = np.interp(
    moments, [0.2, 1.2, 1.6, 2.0, 2.2, 3.4, 4.4, 5.4], [1.5, 1.4, 1.4, 1.5, 1.5, 1.35, 1.35, 1.5]
)
recording = [
    (kc.spatial.pose([2, 1, z]), not 1.5 < t < 2.1, t > 4) for t, z in zip(moments, heights, strict=True)
]

# What the camera sees: a table 0.2 m below the tool, which is in no model.
rng, table = np.random.default_rng(0), start[2] - 0.2
grid = np.stack([*np.meshgrid(*[np.linspace(-0.2, 0.2, 80)] * 2), np.full((80, 80), -0.2)], axis=-1) + start

scene = kc.Scene(robot)
controller = kc.VelocityController(chain, PERIOD, max_linear_speed=0.25)
supervisor = kc.Supervisor(controller, output="position")
clutch, episode = kc.Clutch(supervisor), []
for cycle in range(5 * len(recording)):
    now = cycle * PERIOD
    if cycle % 125 == 0:  # on a real rig, do this on another thread
        positions = {**dict(zip(chain.joint_names, q, strict=True)), finger.name: opening}
        scene.set_cloud("camera", grid + rng.normal(0, 0.001, grid.shape), 0.02, robot_at=positions)
        controller.checker = scene.checker(chain, {finger.name: finger.upper})
    supervisor.observe(now, q)
    hand, held, closed = recording[cycle // 5]
    if cycle % 5 == 0:
        clutch.hold(held)
        clutch.move(now, hand)
        episode.append((now, q, command, chain.fk(q), opening, held))
    if setpoint := supervisor.update(now):
        command = setpoint.position

    # The arm and the gripper themselves.
    q = q + (command - q) * PERIOD / LAG
    opening += ((finger.lower if closed else finger.upper) - opening) * PERIOD / 0.1

names = ("time", "measured", "commanded", "tool_pose", "gripper", "clutch")
columns = {name: np.array(values) for name, values in zip(names, zip(*episode, strict=True), strict=True)}
np.savez("episode.npz", **columns)
lowest = columns["tool_pose"][:, 2, 3].min()
print(f"The hand went through the table; the tool stopped {1000 * (lowest - table):.0f} mm above it.")
print(f"episode.npz has {len(episode)} samples of {', '.join(names)}.")
