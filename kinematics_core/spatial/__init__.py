"""Rotations, transforms, twists and wrenches."""
