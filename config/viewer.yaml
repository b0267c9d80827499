# The viewer node. docs/nodes/viewer.md describes every parameter.
/**/viewer:
  ros__parameters:
    # false lets the page jog the arm. The demo and sim.launch.py set that, for the simulated arm.
    view_only: true
    # On 127.0.0.1 only. If it is taken, the log names the port that is used.
    port: 8080
