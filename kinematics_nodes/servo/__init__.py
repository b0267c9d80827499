"""The parts of the velocity_controller node."""
