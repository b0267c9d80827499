"""Inverse and forward dynamics, and the mass matrix."""
