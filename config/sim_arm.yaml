# The simulated arm, for scripts/demo and sim.launch.py. See docs/nodes/sim_arm.md.
/**/sim_arm:
  ros__parameters:
    rate: 250.0  # Hz
    lag: 0.0     # s; try 0.02 for a real servo's delay
    noise: 0.0   # rad or m
