"""The compiled IK solvers. docs/architecture.md shows how they fit together."""
