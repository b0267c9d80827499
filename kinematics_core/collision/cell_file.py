"""Read and write cell files, as our YAML or as MoveIt's .scene text."""

import os
import warnings
from pathlib import Path

from kinematics_core.collision.cell_model import Cell
from kinematics_core.collision.cell_reading import MAX_OBJECTS, parse_cell
from kinematics_core.collision.cell_scene_text import (
    beyond_scene_text,
    is_scene_text,
    parse_scene_text,
    scene_text,
)
from kinematics_core.collision.cell_writing import CellWriter
from kinematics_core.errors import InputError, ModelError, ModelWarning
from kinematics_core.formats.marked_yaml import parse_marked
from kinematics_core.formats.packages import PackageFinder, Packages
from kinematics_core.formats.saving import write_whole
from kinematics_core.formats.sources import MAX_FILE_BYTES, Document, Source, read
from kinematics_core.model.robot import Robot

MOST_WARNINGS = 20


def read_cell(source: Source, robot: Robot, packages: Packages | None = None) -> Cell:
    """Return the cell in a YAML or .scene file, which is given by path, package:// address or text.

    Raises:
        ModelError: With the line, for anything that is malformed, unknown or not found.

    Warns:
        ModelWarning: For each of the cell's `warnings`.
    """
    if not isinstance(robot, Robot):
        raise InputError(f"a cell needs a Robot, not {type(robot).__name__}; pass chain.robot")
    if isinstance(source, str) and source.startswith(("package://", "file://", "$(find ")):
        source = PackageFinder(None, packages).resolve(source)
    document = read(source)
    if document.text.lstrip().startswith(("<?xml", "<robot", "<!--", "<sdf")):
        raise ModelError(f"{document.label} is XML, not a cell; give a .yaml or .scene file")
    if is_scene_text(document.text) or (document.path and document.path.suffix.lower() == ".scene"):
        cell = parse_scene_text(document)
        if taken := [name for name in cell.bodies if name in robot.links]:
            raise ModelError(f"object {taken[0]!r} of {document.label} has the name of a link; rename it")
    else:
        cell = parse_cell(document, robot, packages)
    if (more := len(cell.warnings) - MOST_WARNINGS) > 0:
        cell.warnings[MOST_WARNINGS:] = [f"{document.label} has {more} more such lines"]
    for message in cell.warnings:
        warnings.warn(message, ModelWarning, stacklevel=3)
    return cell


def write_cell(cell: Cell, path: str | os.PathLike[str]) -> None:
    """Save a cell: as MoveIt's text if `path` ends in .scene, else as YAML. A failure leaves the old file.

    Warns:
        ModelWarning: With whatever a .scene file cannot hold, such as carried objects.
    """
    if not isinstance(path, str | os.PathLike) or not os.fspath(path).strip():
        raise InputError(f"expected the path of a file to write, but got {path!r:.80}")
    path = Path(os.path.expanduser(path))
    if len(cell.bodies) > MAX_OBJECTS:
        raise InputError(f"a cell file holds at most {MAX_OBJECTS:,} objects; join some into a mesh")
    if path.suffix.lower() == ".scene":
        content = scene_text(cell, path.stem).encode(errors="replace")
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"{path} would be over {MAX_FILE_BYTES >> 20} MiB; save the cell as .yaml")
        if lost := beyond_scene_text(cell):
            message = f"{path} does not hold {', '.join(lost)}; to keep everything, save the cell as .yaml"
            warnings.warn(message, ModelWarning, stacklevel=3)
        write_whole(path, content)
        return
    writer = CellWriter(cell, path)
    parse_marked(
        Document(writer.text, path)
    )  # what passes a limit of the reader must not replace a good file
    for file, content in writer.files.items():
        try:
            file.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write {file.parent}: {error.strerror}; check its folder") from None
        write_whole(file, content)
    write_whole(path, writer.text.encode())
