"""The rows of the headline table, and the ratio that each should reach."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from benchmarks.contest import COMPETENT, Contest


@dataclass(frozen=True)
class Goal:
    title: str
    job: str
    at_least: float | None = None
    aim: float | None = None
    covers: Callable[[Contest], bool] = lambda contest: True

    def among(self, contests: Sequence[Contest]) -> list[Contest]:
        """The contests of this row in which we met a rival."""
        return [c for c in contests if c.job == self.job and c.ratio and self.covers(c)]

    def short(self, contest: Contest) -> bool:
        """Whether the ratio is under the floor, or we are right less often than the rival."""
        assert contest.ours and contest.rival and contest.ratio
        return contest.ratio < (self.at_least or 1) or contest.ours.right < contest.rival.right


def has_closed_form(contest: Contest) -> bool:
    """Whether EAIK solves the arm, or, where EAIK did not run, whether we use a closed form."""
    verdicts = [score.right >= COMPETENT for score in contest.scores if score.library == "EAIK"]
    if verdicts or "EAIK" in contest.absent:
        return any(verdicts)
    return contest.ours is not None and contest.ours.label == "closed form"


GOALS = [
    Goal("FK, one call", "fk", 3, 5),
    Goal("Jacobian, one call", "jacobian", 3, 5),
    Goal("FK, batch of 10,000", "fk_batch", 25, 60),
    Goal("Jacobian, batch of 10,000", "jacobian_batch", 15, 30),
    Goal("All branches, closed-form 6R", "branches", 2.5, 5, has_closed_form),
    Goal("All branches, other 6R", "branches", 3, 10, lambda contest: not has_closed_form(contest)),
    Goal("URDF to first answer, other 6R", "first_answer", 1000),
    Goal("7R family, as many answers", "family", 3, 10),
    Goal("One solution, 7 joints or more", "solution", 8, 20, lambda contest: contest.joints > 6),
    Goal("One solution, 6 joints", "solution", covers=lambda contest: contest.joints == 6),
    Goal("Controller step with limits", "step", 2, 4),
    Goal("Gravity torques", "gravity", 1.5, 3),
]
