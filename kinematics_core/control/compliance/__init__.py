"""Admittance: a measured wrench becomes a twist, which the controller follows under all its limits."""
