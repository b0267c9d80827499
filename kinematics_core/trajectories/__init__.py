"""Motion in time: the Trajectory type, its spline, its checks, and timing."""
