"""Jacobian inverses, redundancy and singularities."""
