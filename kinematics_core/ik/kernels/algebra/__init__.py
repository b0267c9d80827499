"""Roots, eigenvalues and small linear systems."""
