"""Every branch of a pose, checked on the real model."""
