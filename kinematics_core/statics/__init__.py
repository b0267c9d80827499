"""Joint torques, gravity and wrenches."""
