"""The triangles of an STL file, binary or text."""

import re

import numpy as np

from kinematics_core.errors import ModelError
from kinematics_core.formats.mesh_data import MAX_TRIANGLES, check_limit, decimals
from kinematics_core.formats.sources import decode
from kinematics_core.validation import Array

_TITLE, _HEADER = 80, 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_VERTEX = r"\s+vertex\s+(\S+\s+\S+\s+\S+)"
_FACET = re.compile(
    rf"(?<!\S)facet(?:\s+normal)?(?:\s+(?!facet)\S+){{0,3}}?\s+outer\s+loop"
    rf"{_VERTEX * 3}\s+end ?loop\s+end ?facet",
    re.I,
)
# What may stand between facets: a solid's first or last line, whatever its name, and a colour.
_STRAY = re.compile(
    r"(?:^|[\r\n])[ \t]*(?!(?:end ?)?solid|colou?r\s)(?=[^\s\0])|loop\s+vertex\s+[-+.0-9]", re.I
)
_END = re.compile("end ?solid", re.I)


def stl_triangles(content: bytes) -> Array:
    """Return the corners of each triangle, (N, 3, 3). N is 0 only for a whole file that states no facet.

    A binary file may begin with `solid` too, so the length tells the form.
    """
    count = int.from_bytes(content[_TITLE:_HEADER], "little")
    spare = len(content) - _HEADER - count * _RECORD.itemsize
    if spare:
        start = decode(content[:4096]).lstrip("\ufeff \t\r\n")
        if re.match("solid|facet", start, re.I) and (
            _END.search(start) or re.search(r"outer\s+loop", start, re.I)
        ):
            return _text_triangles(decode(content).lstrip("\ufeff").rstrip("\0\x1a"))
    # SolidWorks writes a title alone for a link that has no solid.
    if len(content) == _TITLE and re.fullmatch(rb"[\w .-]*?[ \0]{8}[ \0]*", content):
        return np.empty((0, 3, 3))
    # Some exporters pad the end. More than a facet's worth means that the count is false.
    if not 0 <= spare < _RECORD.itemsize and (spare < 0 or content[-spare:].strip(b"\0 \r\n")):
        raise ModelError(
            f"it is neither a text STL nor a whole binary one ({len(content)} bytes); export or copy it again"
        )
    if not count and spare >= _RECORD.itemsize:
        raise ModelError("it holds only zeros, as after a failed copy; export or copy it again")
    check_limit(count, MAX_TRIANGLES, "triangles")
    return np.frombuffer(content, _RECORD, count, _HEADER)["corners"].astype(np.float64)


def _text_triangles(text: str) -> Array:
    corners: list[str] = []
    end = 0
    for facet in _FACET.finditer(text):
        if not text[end : facet.start()].isspace():
            _check_between(text, end, facet.start())
        corners.append(" ".join(facet.groups()))
        check_limit(len(corners), MAX_TRIANGLES, "triangles")
        end = facet.end()
    _check_between(text, end, len(text))
    last = re.findall(r"(?:^|[\r\n])[ \t]*(end ?solid|solid)", text[end:][-4096:], re.I)
    if not last or not _END.match(last[-1]):
        raise ModelError("it is cut short, as it has no last `endsolid`; export or copy it again")
    return decimals(" ".join(corners), "a vertex").reshape(-1, 3, 3)


def _check_between(text: str, start: int, end: int) -> None:
    if stray := _STRAY.search(text[start:end]):
        line = text.count("\n", 0, start + stray.end()) + 1
        raise ModelError(
            f"it is cut short, or has a facet without three vertices, at line {line}; export it again"
        )
