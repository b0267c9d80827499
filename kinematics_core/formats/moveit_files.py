"""Find the files of a *_moveit_config package.

The rules of MoveIt's MoveItConfigsBuilder come first. Makers' launch files tell the builder the rest, such as
the robot's name and where its SRDF is, so here those are looked for by their usual names.
"""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kinematics_core.errors import InputError, ModelError
from kinematics_core.formats.packages import PackageFinder, Packages, package_name
from kinematics_core.formats.sources import parse_yaml, read
from kinematics_core.validation import check_known

_SRDF_ENDINGS = (".srdf", ".srdf.xacro")
URDF_ENDINGS = (".urdf.xacro", ".urdf", ".xacro")
_DEPENDENCY = re.compile(r"<(?:exec_|run_)?depend\b[^>]*>\s*([\w-]+)\s*<")


class PackageFiles:
    """The files of one robot in a package. `remarks` says where a choice was not the builder's."""

    def __init__(self, source: str | os.PathLike[str], packages: Packages | None) -> None:
        self.folder, self.chosen = _folder_and_robot(source, packages)
        self.name = package_name(self.folder) or self.folder.name
        self.finder = PackageFinder(self.folder, packages)
        self.remarks: dict[Path, str] = {}
        self.missing: list[str] = []
        self._assistant = self._setup_assistant()
        plain = re.sub("_?moveit_config_?", "_", self.name).strip("_")
        # Makers put their own name before the robot's, as in acme_r2_moveit_config.
        self.robot_names = list(dict.fromkeys(filter(None, [self.chosen, plain, plain.partition("_")[2]])))
        self.srdf = self._srdf() or self.of_dependency("SRDF", _SRDF_ENDINGS)
        if self.srdf:
            stated = re.findall(r"""<robot\b[^>]*\bname\s*=\s*["']([\w.-]+)["']""", read(self.srdf).text)
            self.robot_names = list(dict.fromkeys([*self.robot_names, _stem(self.srdf), *stated[:1]]))
        # A package of several robots keeps each one's settings in a folder of its own.
        config = self.folder / "config"
        own = self.srdf.parent if self.srdf and self.srdf.parent.parent == config else config / self.chosen
        self.config_folders = list(dict.fromkeys([own, config]))
        if not self.srdf and not self.matching("*.yaml"):
            inner = [path.parent.name for path in sorted(self.folder.glob("*moveit*/package.xml"))]
            remedy = (
                f"give one of its packages: {', '.join(inner)}" if inner else "give that package's folder"
            )
            raise ModelError(f"{self.folder} has no SRDF, so it is no MoveIt config package; {remedy}")

    def config(self, *names: str) -> Path | None:
        """Return the first of these files that the package has."""
        return _first(folder / name for name in names for folder in self.config_folders)

    def matching(self, pattern: str) -> list[Path]:
        """Return the settings files whose names fit a glob pattern."""
        return [path for folder in self.config_folders for path in sorted(folder.glob(pattern))]

    def xacro_args(self) -> dict[str, str]:
        """Return the arguments that the Setup Assistant recorded for the URDF."""
        words = str(self._assistant["urdf"].get("xacro_args", "")).split()
        return {name: value for name, is_pair, value in (w.partition(":=") for w in words) if is_pair}

    def own_urdf(self) -> Path | None:
        """Return the URDF that the package holds or names."""
        if path := self.config(*(f"{name}.urdf.xacro" for name in self.robot_names)):
            return path
        entry = self._assistant["urdf"]
        if relative := str(entry.get("relative_path", "")):
            try:
                owner = self.finder.package(str(entry["package"])) if entry.get("package") else self.folder
                if path := _first([owner / relative, owner / f"{relative}.xacro"]):
                    return path
                self.missing.append(f".setup_assistant names {owner / relative}, which does not exist")
            except ModelError as error:
                self.missing.append(f".setup_assistant names {relative}: {error}")
        return self.config(*(f"{name}.urdf" for name in self.robot_names))

    def of_dependency(self, kind: str, endings: Iterable[str]) -> Path | None:
        """Return the one file named as the robot in a description package that package.xml depends on."""
        manifest = self.folder / "package.xml"
        names = _DEPENDENCY.findall(read(manifest).text) if manifest.is_file() else []
        files: list[Path] = []
        for name in dict.fromkeys(name for name in names if re.search("description|support", name)):
            try:
                folder = self.finder.package(name)
                files += [path for depth in ("*/*", "*/*/*") for path in sorted(folder.glob(depth))]
            except ModelError as error:
                self.missing.append(f"the {kind} may be in a dependency: {error}")
        for wanted in (name + ending for name in self.robot_names for ending in endings):
            found = [path for path in files if path.name == wanted]
            if len(found) > 1:
                self.missing.append(f"the {kind} may be any of {', '.join(map(str, found))}")
                return None
            if found:
                self.remarks[found[0]] = f"the package names no {kind}, and this one bears the robot's name"
                return found[0]
        return None

    def _setup_assistant(self) -> dict[str, Mapping[str, Any]]:
        path = self.folder / ".setup_assistant"
        section = settings(path if path.is_file() else None).get("moveit_setup_assistant_config")
        entries = {k.lower(): v for k, v in section.items()} if isinstance(section, dict) else {}
        return {key: entries[key] if isinstance(entries.get(key), dict) else {} for key in ("urdf", "srdf")}

    def _srdf(self) -> Path | None:
        relative = str(self._assistant["srdf"].get("relative_path", ""))
        named = _first([self.folder / relative, self.folder / f"{relative}.xacro"]) if relative else None
        if named and not self.chosen:
            return named
        found: dict[str, Path] = {}
        for place in ("config/", "srdf/", "config/*/", "urdf/"):
            for path in sorted(self.folder.glob(f"{place}*.srdf*")):
                if path.name.endswith(_SRDF_ENDINGS) and not _stem(path).endswith("_macro"):
                    found.setdefault(_stem(path), path)
        if self.chosen and self.chosen not in found and not (self.folder / "config" / self.chosen).is_dir():
            check_known(self.chosen, found or [self.chosen], f"robot in {self.name}")
        if usual := next((found[name] for name in self.robot_names[:2] if name in found), None):
            return usual
        if len(found) > 1:
            raise ModelError(
                f"{self.name} describes several robots: {', '.join(found)}; "
                f"put one after a colon, as in {self.name}:{next(iter(found))}"
            )
        return next(iter(found.values()), None)


def settings(path: Path | None) -> dict[str, Any]:
    """Return the entries of a YAML file, without the wrapping of a ROS parameter file."""
    if path is None or (path.stat().st_size < 16 and not path.read_bytes().strip()):
        return {}
    data = parse_yaml(read(path), repeats=True) or {}
    if not isinstance(data, dict):
        raise ModelError(f"{path} does not hold `key: value` entries; is it the right file?")
    if len(data) == 1 and isinstance(inner := next(iter(data.values())), dict):
        data = inner["ros__parameters"] if isinstance(inner.get("ros__parameters"), dict) else data
    return data


def _folder_and_robot(source: str | os.PathLike[str], packages: Packages | None) -> tuple[Path, str]:
    if not isinstance(source, str | os.PathLike) or not os.fspath(source).strip():
        raise InputError(f"expected a MoveIt config package's name or folder, but got {source!r:.80}")
    text, robot = os.path.expanduser(os.fspath(source).strip()).removeprefix("package://"), ""
    if not os.path.isdir(text) and (match := re.fullmatch(r"(.+):([\w.-]+)", text)):
        text, robot = match[1], match[2]
    finder = PackageFinder(None, packages)
    if os.path.isdir(text) and text not in finder.given:
        folder = Path(os.path.abspath(text))
        is_inner = folder.name == "config" and not (folder / "config").is_dir()
        return folder.parent if is_inner else folder, robot
    if not re.fullmatch(r"[\w-]+", text):
        raise ModelError(f"{text!r:.200} is not a folder; give a MoveIt config package's folder or name")
    if "moveit_config" not in text and text not in finder.given:
        with suppress(ModelError):  # the robot's name alone, as the builder takes it
            return finder.package(f"{text}_moveit_config"), robot
    return finder.package(text), robot


def _stem(path: Path) -> str:
    return path.name.partition(".srdf")[0]


def _first(paths: Iterable[Path]) -> Path | None:
    return next((path for path in paths if path.is_file()), None)
