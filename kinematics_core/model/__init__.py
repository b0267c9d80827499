"""Robots, chains, and the files that describe them."""
