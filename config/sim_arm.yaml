# The simulated arm, for scripts/demo and sim.launch.py. See docs/nodes/sim_arm.md.
/**/sim_arm:
  ros__parameters:
    rate: 250.0  # Hz
    # ideal: massless joints. mujoco: servos that carry the arm's weight, among solid objects.
    physics: ideal
    # Whose ros2_control it follows: humble, jazzy or rolling.
    controllers: jazzy
    lag: 0.0     # s; try 0.02 for a real servo
    delay: 0.0   # s of dead time
    noise: 0.0   # rad or m
    # With mujoco:
    friction: 0.3
    surface_stiffness: 100000.0  # N/m
