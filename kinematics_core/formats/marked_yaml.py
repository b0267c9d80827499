"""Read YAML that a person wrote into values that know their line.

Only the parser's events are used, so no tag ever builds an object, and a file is dropped at the first event
that passes a limit.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, NoReturn

from kinematics_core.errors import KinematicsError, ModelError
from kinematics_core.formats.sources import Document

MAX_BYTES = 8 * 2**20
MAX_VALUES = 500_000  # with each alias counted at its full size
MAX_DEPTH = 16
_MERGE = "\0<<"  # no key of a file, where a quoted << is a name like any other
_UNQUOTED = {"~": "", "null": "", "<<": _MERGE}
_PLAIN_TAGS = re.compile(r"!|tag:yaml\.org,2002:(?:str|int|float|bool|null|seq|map|merge)")


@dataclass(slots=True)
class Marked:
    """A string, or a list or a dict of further values, with the place where it was written."""

    value: Any
    label: str
    line: int
    size: int = 1

    def said(self, message: object) -> str:
        """Return the message with the file and the line before it."""
        return f"{self.label}, line {self.line}: {message}"

    def refuse(self, message: object) -> NoReturn:
        """Raise ModelError for this line."""
        raise ModelError(self.said(message)) from None

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add this line to any error that has none."""
        try:
            yield
        except KinematicsError as error:
            if str(error).startswith(f"{self.label}, line "):
                raise
            self.refuse(error)

    def text(self, what: str) -> str:
        """Return the value, which must be one word or phrase."""
        if not isinstance(self.value, str) or not self.value:
            self.refuse(f"{what} needs one value")
        return self.value

    def items(self, what: str, count: int | None = None) -> list["Marked"]:
        """Return the values of a list, which must number `count` if that is given."""
        found = [] if self.value == "" else self.value
        if not isinstance(found, list):
            self.refuse(f"{what} must be a list{f' of {count}' * bool(count)}, written as [a, b, ...]")
        if count not in (None, len(found)):
            self.refuse(f"{what} takes {count} values, but has {len(found)}; put commas only between them")
        return found

    def entries(self, what: str, keys: Collection[str] | None = None) -> dict[str, "Marked"]:
        """Return the entries of a mapping, which may have only these `keys` if they are given."""
        found = {} if self.value == "" else self.value
        if not isinstance(found, dict):
            self.refuse(f"{what} must hold entries such as `name: value`, with a space after the colon")
        for key in found if keys is not None else ():
            if keys is not None and key not in keys:
                near = get_close_matches(key[:80].lower(), list(keys), n=1)
                hint = f"did you mean `{near[0]}`?" if near else f"it takes {', '.join(keys)}"
                found[key].refuse(f"{what} has no key {key!r:.80}; {hint}")
        return found


def parse_marked(document: Document) -> Marked:
    """Return the one document in the text. A mapping's values bear the lines of their keys."""
    import yaml

    label = document.label
    if len(document.text) > MAX_BYTES:
        raise ModelError(
            f"{label} is over the limit of {MAX_BYTES >> 20} MiB for YAML; is it the right file?"
        )
    text = re.sub("[\x80-\xa0]", " ", document.text)  # pasted from the web
    try:
        return _Builder(label).build(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        problem = getattr(error, "problem", None) or getattr(error, "reason", "it holds a stray character")
        if "\t" in "".join(text.split("\n")[line : line + 1]):
            problem = f"{problem}; use spaces, not tabs"
        elif (start := getattr(error, "context_mark", None)) and start.line != line:
            problem = f"{problem}, in what starts on line {start.line + 1}"
        raise ModelError(f"{label}, line {line + 1}: this is not valid YAML: {problem}") from None


class _Builder:
    def __init__(self, label: str) -> None:
        self.label, self.count = label, 0
        self.anchors: dict[str, Marked] = {}

    def build(self, events: Iterator[Any]) -> Marked:
        documents = []
        for event in events:
            if type(event).__name__ == "DocumentStartEvent":
                documents.append(self._value(next(events), events, 0))
                if len(documents) > 1 and documents[-1].value != "":
                    documents[-1].refuse("a second document starts here; remove the --- before it")
        return documents[0] if documents else Marked("", self.label, 1)

    def _value(self, event: Any, events: Iterator[Any], depth: int) -> Marked:
        kind, node = type(event).__name__, Marked("", self.label, event.start_mark.line + 1)
        before = self.count
        if kind == "AliasEvent":
            if event.anchor not in self.anchors:
                node.refuse(f"*{event.anchor:.80} has no finished anchor before it")
            node.value, node.size = self.anchors[event.anchor].value, self.anchors[event.anchor].size
        elif event.tag and not _PLAIN_TAGS.fullmatch(event.tag):
            node.refuse(f"the tag {event.tag!r:.80} is not read; write plain values")
        self.count += node.size
        if self.count > MAX_VALUES:
            node.refuse(f"the file holds over {MAX_VALUES:,} values; move large shapes to mesh files")
        if depth > MAX_DEPTH:
            node.refuse(f"values are nested over {MAX_DEPTH} deep; is it the right file?")
        if kind == "ScalarEvent":
            node.value = event.value if event.style else _UNQUOTED.get(event.value, event.value)
        elif kind != "AliasEvent":
            inner = []
            while not type(each := next(events)).__name__.endswith("EndEvent"):
                inner.append(self._value(each, events, depth + 1))
            node.value = inner if kind == "SequenceStartEvent" else _mapping(inner)
            node.size = self.count - before
        if kind != "AliasEvent" and event.anchor:
            self.anchors[event.anchor] = node
        return node


def _mapping(inner: list[Marked]) -> dict[str, Marked]:
    entries: dict[str, Marked] = {}
    for key, value in zip(inner[::2], inner[1::2], strict=True):
        if (name := key.text("a key")) in entries:
            key.refuse(f"{name!r:.80} is given on line {entries[name].line} too; rename or remove one")
        entries[name] = Marked(value.value, key.label, key.line, value.size)
    if merged := entries.pop(_MERGE, None):
        for defaults in merged.value if isinstance(merged.value, list) else [merged]:
            entries = {**defaults.entries("`<<`"), **entries}
    return entries
