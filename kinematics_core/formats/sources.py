"""Turn a path, text or bytes into text, whatever its encoding, and text into numbers."""

import codecs
import os
import re
from dataclasses import dataclass
from math import isinf, pi, radians
from pathlib import Path
from typing import Any

from kinematics_core.errors import InputError, ModelError

Source = str | bytes | os.PathLike[str]

MAX_FILE_BYTES = 16 * 2**20
MAX_YAML_BYTES = 2**20
NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|\.?inf(?:inity)?)", re.I)
_PI = re.compile(r"([-+]?)(?:([0-9.]+) ?\*? ?)?pi(?: ?/ ?([0-9.]+))?", re.I)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Document:
    text: str
    path: Path | None = None
    verbatim: str = ""  # the text with its own line endings

    @property
    def label(self) -> str:
        return str(self.path) if self.path else "the description"


def is_text(source: str) -> bool:
    """Whether a string is a file's content rather than its name."""
    return source.lstrip("\ufeff \t\r\n")[:1] in ("<", "{") or "\n" in source.strip()


def read(source: Source) -> Document:
    """Return the text of a file, or `source` itself, with no byte-order mark and with plain newlines."""
    path = None
    if isinstance(source, os.PathLike) or (
        isinstance(source, str) and source.strip() and not is_text(source)
    ):
        path = Path(os.path.expanduser(source))
        try:
            with path.open("rb") as file:
                source = file.read(MAX_FILE_BYTES + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise ModelError(f"cannot read {str(path)!r:.300}: {reason}; check the path") from None
    if not isinstance(source, str | bytes | bytearray):
        raise InputError(f"expected a path, text or bytes, but got {source!r:.80}")
    label = Document("", path).label
    if len(source) > MAX_FILE_BYTES:
        raise ModelError(f"{label} is over the limit of {MAX_FILE_BYTES >> 20} MiB; remove embedded data")
    text = source if isinstance(source, str) else decode(bytes(source))
    verbatim = text.lstrip("\ufeff").rstrip("\0\x1a")
    text = verbatim.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise ModelError(f"{label} is empty; pass a file's path or its content")
    return Document(text, path, verbatim)


def decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    # Editors re-save as UTF-8 and leave the declaration, and other encodings are seldom valid UTF-8.
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data[:500])
    legacy = [declared[1].decode()] if declared and not declared[1].lower().startswith(b"utf") else []
    for encoding in ("utf-8", *legacy):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    # Read only the bytes that are not UTF-8 as Western text, so that one stray byte spoils no other name.
    return re.sub(
        "[\udc80-\udcff]",
        lambda match: bytes([ord(match[0]) & 0xFF]).decode("cp1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    )


def number(value: Any, where: str, *, infinite: bool = False) -> float:
    """Return the number that `value` spells, or raise ModelError naming `where` and the text."""
    if isinstance(value, dict | list):  # never spelled out, as YAML aliases can make it vast
        raise ModelError(f"{where} is a list or a mapping; write one number")
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if NUMBER.fullmatch(text):
        result = float(text.lower().replace(".inf", "inf"))
        if infinite or not isinf(result):
            return result
    if not text:
        raise ModelError(f"{where} is missing; give it a number")
    raise ModelError(f"{where} is {str(value)!r:.100}, not a finite number; {number_remedy(text)}")


def multiple_of_pi(text: str, where: str) -> float | None:
    """Return the value of pi, -pi/2, 3pi/4 and the like, or None for any other text."""
    if not (match := _PI.fullmatch(text)):
        return None
    sign, factor, divisor = match.groups()
    if not number(divisor or 1, where):
        raise ModelError(f"{where} is {text!r:.100}, which divides by zero; mend it")
    return number(sign + (factor or "1"), where) * pi / number(divisor or 1, where)


def number_remedy(text: str) -> str:
    if "$" in text:
        return "expand it with xacro, or give the file the suffix .xacro"
    if "," in text:
        return "write a decimal point, and no commas"
    return "write plain decimals, such as -0.25"


def parse_yaml(document: Document, *, repeats: bool = False) -> Any:
    """Return YAML as dicts, lists and strings: `number` reads the numbers, which YAML 1.1 gets wrong.

    A key that is given twice is refused, unless `repeats`: then the last one counts, as it does in ROS.
    """
    import yaml

    class Loader(yaml.BaseLoader):
        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            mapping, seen = super().construct_mapping(node, deep), set()
            for key, _ in node.value:
                if key.value in seen and not repeats:
                    raise yaml.YAMLError(f"{key.value!r} is given twice (line {key.start_mark.line + 1})")
                seen.add(key.value)
            merged = mapping.pop("<<", [])
            for defaults in merged if isinstance(merged, list) else [merged]:
                mapping = {**defaults, **mapping}
            return mapping

    # Universal Robots' files tag angles with xacro's !degrees.
    Loader.add_constructor("!degrees", lambda _, node: repr(radians(number(node.value, "a !degrees value"))))
    if len(document.text) > MAX_YAML_BYTES:
        raise ModelError(f"{document.label} is over the limit of 1 MiB for YAML; is it the right file?")
    try:
        return yaml.load(re.sub("[\x80-\xa0]", " ", document.text), Loader)  # text pasted from the web
    except (yaml.YAMLError, RecursionError, TypeError) as error:
        raise ModelError(f"{document.label} is not valid YAML: {' '.join(str(error).split())}") from None
