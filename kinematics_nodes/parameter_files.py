"""Write parameters as a file that ROS's strict YAML parser accepts."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml


class _Quoting(yaml.SafeDumper):
    """ROS reads more bare words as booleans and numbers than PyYAML does, such as a joint named y."""


_Quoting.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, "'")
)


def write_parameters(path: Path, parameters: Mapping[str, Any]) -> Path:
    """Write a file that applies to any node. Paths become text and arrays lists."""
    plain = {name: _plain(value) for name, value in parameters.items()}
    # ROS's parser refuses a file with no parameter in it.
    path.write_text(
        yaml.dump({"/**": {"ros__parameters": plain or {"use_sim_time": False}}}, Dumper=_Quoting)
    )
    return path


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, (list, tuple)):
        items = [_plain(item) for item in value]
        # Nor does it take a list that mixes 1 with 1.0.
        return [float(item) for item in items] if float in map(type, items) else items
    return value
