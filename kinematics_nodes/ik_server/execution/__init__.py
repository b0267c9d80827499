"""Execution: a trajectory is checked, split among the controllers, and watched until it ends."""
