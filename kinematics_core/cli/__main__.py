"""Run the `kinematics` command as `python -m kinematics_core.cli`."""

import sys

from kinematics_core.cli import main

sys.exit(main())
