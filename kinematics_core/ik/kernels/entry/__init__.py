"""What the solver calls: an arm made ready, and the list of all its solutions."""
