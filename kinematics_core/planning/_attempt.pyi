from threading import Event

from kinematics_core.planning._regions import RegionSet
from kinematics_core.planning._spheres import Spheres
from kinematics_core.validation import Array

class Attempt:
    def __init__(
        self, spheres: Spheres, keep: RegionSet, timeout: float, stop: Event | None, seed: int
    ) -> None: ...
    def ended(self) -> str: ...
    def blocker(self) -> tuple[str, str]: ...
    def is_clear(self, q: Array) -> bool: ...
    def line_is_clear(self, q0: Array, q1: Array) -> bool: ...
    def first_fault(
        self, rows: Array, deviation: Array | None, collisions: bool
    ) -> tuple[float, bool] | None: ...
    def search(
        self, start: Array, goals: Array, iterations: int, to_beat: float, margins: float, width: float
    ) -> tuple[Array, int] | None: ...
    def find_goals(
        self,
        goal: RegionSet,
        both: RegionSet,
        start: Array,
        seeds: Array,
        tries: int,
        wanted: int,
        periods: Array,
        least: tuple[float, float],
    ) -> tuple[Array, int, tuple[str, str] | None]: ...
