"""Paths round obstacles: goals, constraints, the search, shortening and the proof."""
