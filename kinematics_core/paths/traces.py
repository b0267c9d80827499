"""A joint path as it grows along its segments."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from kinematics_core.paths.guides import Guide
from kinematics_core.paths.segments import Segment
from kinematics_core.paths.tracing import PathEndError, Point, Tracer
from kinematics_core.validation import Array


@dataclass
class Trace:
    segments: list[Segment]
    q: list[Array]
    posture: Array | None  # what the spare joints keep near, if they are steered
    places: list[tuple[int, float]] = field(default_factory=lambda: [(0, 0.0)])  # segment, and part below 1
    steps: list[int] = field(default_factory=lambda: [0])  # the points that are `max_step` apart
    inherited: int = 0  # how many points it shares with the trace that it branched from
    turned: int = -1  # the last segment whose half turn it takes the other way
    guide: Guide | None = None  # what the spare joints follow, if they were chosen over the whole path
    end: PathEndError | None = None

    @property
    def progress(self) -> float:
        return sum(self.places[-1])

    def until(self, point: int) -> "Trace":
        """Return a copy that stops at this point, to be carried on in another way."""
        steps = [index for index in self.steps if index <= point]
        count = point + 1
        return replace(
            self, q=self.q[:count], places=self.places[:count], steps=steps, inherited=count, end=None
        )

    def add(self, tracer: Tracer, points: Iterable[Point], max_points: int) -> None:
        """Append points of the current segment, or raise PathEndError at the first that may not follow."""
        index = self.places[-1][0]
        for part, q in points:
            if len(self.q) >= max_points:
                raise PathEndError("too long", f"it needs more than {max_points} points")
            tracer.check(self.q[-1], q)
            self.q.append(q)
            self.places.append((index, part) if part < 1 else (index + 1, 0.0))

    def take_step(self, tracer: Tracer, max_points: int) -> None:
        """Go on to the next of the points that are `max_step` apart."""
        index, part = self.places[-1]
        segment = self.segments[index]
        seeding = partial(self.guide.seed, index) if self.guide else None
        points = tracer.step(segment, self.q[-1], part, segment.next_step(part), self.posture, seeding)
        self.add(tracer, points, max_points)
        self.steps.append(len(self.q) - 1)
