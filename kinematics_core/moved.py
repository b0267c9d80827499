"""Keep the import paths of earlier releases working, for programs and for pickles that name them."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

_NOW_IN_FORMATS = (
    *("bundled", "joint_limits", "loading", "packages", "sources", "spreadsheet", "srdf"),
    *("urdf", "urdf_export", "urdf_screen", "xacro_process", "xml_tree"),
    "dh",
)
MOVED = {
    **{f"model.{name}": f"formats.{name}" for name in _NOW_IN_FORMATS},
    **{f"ik.{name}": f"paths.{name}" for name in ("segments", "tracing")},
    **{f"paths.{name}": f"trajectories.{name}" for name in ("curves", "parameterisation", "timing")},
    "cli.doubts": "formats.unit_doubts",
    "cli.pose_columns": "formats.pose_columns",
    "cli.pose_file": "formats.pose_tables",
    "control.supervision.predictor": "control.supervision.drives",
    "model.dh.formats": "formats.dh.writing",
    "ik.cuts": "ik.decompositions",
    "ik.kernels._planned": "ik.kernels.entry._prepared",
    "ik.pacing": "paths.parameterisation",
    "ik.paths": "paths.following",
    "ik.planning": "ik.strategy",
    "ik.timing": "paths.timing",
}


class _Aliases(MetaPathFinder, Loader):
    """Importing an old name gives the very module of the new name, so that classes stay identical."""

    def __init__(self, new_names: Mapping[str, str]) -> None:
        self._new_names = new_names

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if self._new_name(name) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new_name(module.__name__))

    def _new_name(self, name: str) -> str:
        """The name that a module has now, or "" if it has not moved. A package takes its modules along."""
        package, _, module = name.rpartition(".")
        if name in self._new_names or package not in self._new_names:
            return self._new_names.get(name, "")
        return new if find_spec(new := f"{self._new_names[package]}.{module}") else ""


def keep_importable(package: str, moved: Mapping[str, str]) -> None:
    """Make each key of `moved` an alias of its value; both are within `package`, unless one is the core's."""
    whole = {
        old: new if new.startswith("kinematics_core.") else f"{package}.{new}" for old, new in moved.items()
    }
    sys.meta_path.insert(0, _Aliases({f"{package}.{old}": new for old, new in whole.items()}))
