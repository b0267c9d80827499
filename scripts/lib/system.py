"""What the set-up needs of the machine: a platform that the ROS wheels exist for, and a few packages."""

from __future__ import annotations

import importlib.util
import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path

_OLDEST_GLIBC = (2, 28)
_REMEDY = (
    "With ROS 2 installed, build this package with colcon instead (see README.md). "
    "The library alone needs no ROS: pip install ."
)


class SetupError(Exception):
    """The set-up can't go on. The message says what to do."""


def check_platform(system: str, machine: str, libc: tuple[str, str]) -> None:
    name, version = libc
    recent = name == "glibc" and tuple(map(int, version.split(".")[:2])) >= _OLDEST_GLIBC
    if (system, machine) != ("Linux", "x86_64") or not recent:
        found = " ".join(filter(None, (system, machine, *libc)))
        raise SetupError(
            f"The ROS wheels need Linux x86_64 with glibc 2.28 or later, not {found}.\n{_REMEDY}"
        )


def missing_packages() -> list[str]:
    """Return the Debian names of the system packages that are absent."""
    python = f"python{sys.version_info.major}.{sys.version_info.minor}"
    present = {
        "build-essential": shutil.which("gcc") and shutil.which("g++"),
        f"{python}-dev": (Path(sysconfig.get_path("include")) / "Python.h").exists(),
        f"{python}-venv": importlib.util.find_spec("ensurepip"),
    }
    return [package for package, found in present.items() if not found]


def install_commands(packages: list[str]) -> list[list[str]]:
    """Return the commands that install `packages`, if we may run them; else tell the user to."""
    commands = [["apt-get", "update"], ["apt-get", "install", "-y", *packages]]
    if not shutil.which("apt-get"):
        raise SetupError(
            f"Install your system's equivalent of Debian's {', '.join(packages)} (C and C++ compilers, "
            "Python's headers, its venv module), then run this again."
        )
    if os.geteuid() != 0:
        shown = " && ".join("sudo " + " ".join(command) for command in commands)
        raise SetupError(f"Some system packages are missing. Run this, then try again:\n\n    {shown}\n")
    return commands


def check_this_platform() -> None:
    check_platform(platform.system(), platform.machine(), platform.libc_ver())
