"""Find ROS packages, with or without ROS, for package:// and $(find ...)."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import unquote

from kinematics_core import remedies
from kinematics_core.errors import InputError, ModelError

Packages = Mapping[str, str | os.PathLike[str]]

SEARCH_DEPTH = 3  # folders between a workspace's src and a package: a repository, and a group in it
MAX_FOLDERS = 2000  # looked at under one root, so that a search from a home folder stays quick
_NOT_SOURCES = ("build", "log", "node_modules")
# The rest of a path beyond an installed package, or beyond the folder that holds `meshes`.
_INSTALLED = re.compile(r".*/share/([^/]+)/(.+)")
_CHECKED_OUT = re.compile(r".*/([^/]+)/(meshes/.+)")


class PackageFinder:
    """Resolves names for one description, which lies in `folder` if it is a file."""

    def __init__(self, folder: Path | None = None, packages: Packages | None = None) -> None:
        if not isinstance(packages, Mapping | None):
            raise InputError("packages must map each package's name to its folder")
        self.folder = folder and Path(os.path.abspath(folder))
        self.given = {name: os.path.abspath(os.path.expanduser(p)) for name, p in (packages or {}).items()}
        self._found: dict[str, Path | None] = {}

    def package(self, name: str) -> Path:
        """Return the package's folder, or raise ModelError."""
        if name in self.given and name not in self._found:
            self._found[name] = _given_folder(name, Path(self.given[name]))
        if name not in self._found:
            self._found[name] = next(self._candidates(name), None)
        if (folder := self._found[name]) is None:
            raise ModelError(
                f"cannot find the package {name!r}; source its workspace, add it to ROS_PACKAGE_PATH, "
                f"or give its folder with {remedies.package(name)}"
            )
        return folder

    def resolve(self, address: str) -> Path:
        """Return the path that a package://, file:// or plain address names."""
        if address.startswith("package://"):
            name, _, rest = address.removeprefix("package://").lstrip("/").partition("/")
            return self.package(name) / rest.lstrip("/")
        if address.startswith("file://"):
            address = unquote(address.removeprefix("file://"))
        address = re.sub(r"\$\(find ([\w-]+)\)", lambda match: str(self.package(match[1])), address)
        return (self.folder or Path()) / address

    def file(self, address: str) -> Path:
        """Return the absolute path of the file at `address`, or raise ModelError with the remedy."""
        address = address.strip()
        path = self.resolve(address)
        for spelling in (str(path), unquote(str(path)), str(path).replace("\\", "/")):
            if os.path.isfile(spelling):
                return Path(spelling).absolute()
        if address.startswith("package://"):
            name = address.removeprefix("package://").lstrip("/").partition("/")[0]
            raise ModelError(
                f"there is no file {path}; restore it, or give another folder with {remedies.package(name)}"
            )
        plain = re.sub(r"[/\\]+", "/", unquote(address.removeprefix("file://")))
        if re.match("/|[A-Za-z]:/", plain):
            # A path on the machine that expanded the xacro: look in the package that it passes through.
            if elsewhere := _INSTALLED.fullmatch(plain) or _CHECKED_OUT.fullmatch(plain):
                return self.file(f"package://{elsewhere[1]}/{elsewhere[2]}")
        elif self.folder is None:
            raise ModelError(
                "its path is relative, and the description came as text; load it from its file, "
                "or write package:// addresses"
            )
        elif os.path.isfile(above := self.folder.parent / plain):  # meshes/ beside urdf/
            return above
        raise ModelError(f"there is no file {path}; restore it, or mend the filename")

    def existing(self, address: str) -> Path | None:
        """Return the file at `address`, or None."""
        try:
            return self.file(address)
        except ModelError:
            return None

    def _candidates(self, name: str) -> Iterator[Path]:
        ancestors = [self.folder, *self.folder.parents] if self.folder else []
        enclosing = next((folder for folder in ancestors if package_name(folder)), None)
        if enclosing and package_name(enclosing) == name:
            yield enclosing
        for prefix in _folders_in("AMENT_PREFIX_PATH"):
            if os.path.isdir(prefix / "share" / name):
                yield prefix / "share" / name
        roots = _folders_in("ROS_PACKAGE_PATH")
        if enclosing:
            roots += [enclosing.parent, *(folder for folder in enclosing.parents if folder.name == "src")]
        roots += map(Path, self.given.values())  # a clone that was given for one package may hold others
        for root in roots:
            yield from _search(root, name)
        # A download often has the package's folder but no package.xml.
        for folder in ancestors[: SEARCH_DEPTH + 2] + roots:
            if name and os.path.isdir(folder / name):
                yield folder / name


def _given_folder(name: str, folder: Path) -> Path:
    """Return `folder`, or the package below it if it is the clone or the workspace that holds the package."""
    if not os.path.isdir(folder):
        raise ModelError(
            f"the folder {folder}, given for the package {name!r}, does not exist; "
            f"give the right one with {remedies.package(name)}"
        )
    if package_name(folder):
        return folder
    below = (path for path in (folder / "share" / name, folder / name) if package_name(path) == name)
    return next(below, None) or next(_search(folder, name), folder)


def _folders_in(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def package_name(folder: Path) -> str | None:
    """Return the name in the folder's package.xml, if it has one."""
    try:
        manifest = (folder / "package.xml").read_text(errors="replace")
    except OSError:
        return None
    match = re.search(r"<name>\s*([^<\s]+)\s*</name>", manifest)
    return match[1] if match else None


def _search(root: Path, name: str) -> Iterator[Path]:
    pending = [(root, 0)]
    for folder, depth in pending:
        found = package_name(folder)
        if found == name:
            yield folder
        elif not found and depth < SEARCH_DEPTH and len(pending) < MAX_FOLDERS:
            inside = sorted(next(os.walk(folder), ("", [], []))[1])[:MAX_FOLDERS]
            pending += [(folder / x, depth + 1) for x in inside if x[0] != "." and x not in _NOT_SOURCES]
