"""Inline Cython building blocks that every kernel shares."""
