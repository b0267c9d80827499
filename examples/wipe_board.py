"""Wipe a board with 10 N. Nobody has told the arm that the board is tilted by 10 degrees."""

import matplotlib.pyplot as plt
import numpy as np

import kinematics_core as kc

PERIOD, LAG, STIFFNESS, TILT = 0.004, 0.03, 2e4, np.radians(10)

chain = kc.load_urdf("ur10").chain()
supervisor = kc.Supervisor(kc.VelocityController(chain, PERIOD), output="position", max_force=40)

q = command = np.array([0.0, -1.2, 1.6, -0.4 - np.pi / 2, -np.pi / 2, 0.0])
board, normal = chain.fk(q)[:3, 3] - [0, 0, 0.003], np.array([-np.sin(TILT), 0, np.cos(TILT)])
rng, times, log = np.random.default_rng(0), np.arange(0, 8, PERIOD), []
for now in times:
    # The board and the sensor. The wrench is the one that the tool exerts.
    tool = chain.fk(q)[:3, 3]
    force = -STIFFNESS * max((board - tool) @ normal, 0) * normal + rng.normal(0, 0.05, 3)
    log.append([-force[2], 1000 * (tool - board)[2]])

    supervisor.observe(now, q)
    supervisor.feel(now, [*force, 0, 0, 0])
    speed = 0.04 * np.sin(np.pi * (now - 2) / 3) if now > 2 else 0  # out and back
    supervisor.press(now, [0, 0, -10], twist=[speed, 0, 0, 0, 0, 0])
    if setpoint := supervisor.update(now):
        command = setpoint.position

    q = q + (command - q) * PERIOD / LAG  # the arm itself

forces, heights = np.transpose(log)
wiping = forces[times > 2]
print(f"While wiping, the force stayed between {wiping.min():.1f} and {wiping.max():.1f} N.")
figure, (upper, lower) = plt.subplots(2, sharex=True, constrained_layout=True)
upper.plot(times, forces)
upper.set(ylabel="downward force (N)")
lower.plot(times, heights)
lower.set(xlabel="time (s)", ylabel="tool's height (mm)")
figure.savefig("wipe_board.png")
