"""A simulated arm that speaks ros2_control's topics, so that a real arm is a drop-in swap."""

from importlib import import_module
from typing import Any

__all__ = ["FLOOR", "SimArm", "main"]

FLOOR = "simulator_floor"  # its name in the planning scene


def __getattr__(name: str) -> Any:
    """Import the node on demand, since the controllers and the physics work without ROS."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.node"), name)
