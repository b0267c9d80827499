"""What a scenario reports."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from kinematics_core.validation import Array


class ScenarioError(Exception):
    """A node refused what it should have done."""


@dataclass(frozen=True)
class Error:
    """A measured figure, and the most that it may be, or the `least`."""

    name: str
    value: float
    limit: float
    unit: str
    least: bool = False

    @property
    def passed(self) -> bool:
        return bool(self.value >= self.limit if self.least else self.value <= self.limit)

    def __str__(self) -> str:
        verdict, bound = "ok" if self.passed else "WRONG", "least" if self.least else "most"
        return f"{self.name:<28}{self.value:8.1e} {self.unit:<6}(at {bound} {self.limit:.2g})  {verdict}"


Findings = Iterator[Error | str]  # text is a remark


def row(values: Array) -> str:
    return "(" + ", ".join(f"{round(value, 3) + 0.0:g}" for value in values) + ")"
