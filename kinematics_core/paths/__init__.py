"""Cartesian paths, traced in joint space."""
