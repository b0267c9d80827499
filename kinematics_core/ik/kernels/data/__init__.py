"""What the kernels read: the problem, the arm's strategy, and shared thresholds."""
