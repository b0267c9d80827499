"""The `kinematics` command."""

from kinematics_core.cli.program import main as main
