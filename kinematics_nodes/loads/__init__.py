"""The parts of the statics node."""
