"""The nearest point of a self-motion with one free parameter."""
