"""A run's figures on disk: raw, as a report with a chart, and between the markers of the manual's page."""

import json
import os
import platform
import re
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path

from benchmarks import report
from benchmarks.contest import Contest, Score
from benchmarks.environments import PEERS
from benchmarks.libraries import ROOT

PAGES = ROOT / "docs" / "performance.md", ROOT / "benchmarks" / "figures.md"
PICTURE = ROOT / "docs" / "images" / "performance.png"


@dataclass
class Results:
    contests: list[Contest] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)  # what is measured with no peer, by its name

    @classmethod
    def read(cls, folder: Path) -> "Results":
        saved = json.loads((folder / "results.json").read_text())
        contests = [Contest(**{**c, "scores": [Score(**s) for s in c["scores"]]}) for c in saved["contests"]]
        return cls(contests, saved["tables"])

    def add(self, contest: Contest) -> None:
        self.contests = [c for c in self.contests if (c.job, c.arm) != (contest.job, contest.arm)] + [contest]

    def sections(self) -> dict[str, str]:
        cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        ran = {score.library for contest in self.contests for score in contest.scores}
        peers = ", ".join(f"{peer.title} {peer.version}" for peer in PEERS.values() if peer.title in ran)
        if absent := [peer.title for peer in PEERS.values() if peer.title not in ran]:
            peers += f". Not in this run: {', '.join(absent)}"
        arms = ", ".join(dict.fromkeys(contest.arm for contest in self.contests))
        setting = (
            f"Measured on {os.cpu_count()} cores ({cpu[1] if cpu else platform.machine()}), "
            f"with Python {platform.python_version()}.\nThe peers: {peers}.\nThe arms: {arms}."
        )
        return {"setting": setting, **report.sections(self.contests), **self.tables}

    def save(self, folder: Path) -> None:
        """Write the raw figures, so that `--update` can go on from a run that was cut short."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "results.json").write_text(json.dumps(asdict(self), indent=1))

    def write(self, folder: Path) -> None:
        self.save(folder)
        sections = {**self.sections(), "every figure": report.details(self.contests)}
        text = "".join(f"\n## {name.capitalize()}\n\n{body}\n" for name, body in sections.items())
        picture = "\n![Ratios](chart.png)\n" if any(contest.ratio for contest in self.contests) else ""
        if picture:
            from benchmarks import chart  # matplotlib is slow to import

            chart.draw(self.contests, folder / "chart.png")
        (folder / "results.md").write_text(f"# Benchmarks\n{picture}{text}")

    def publish(self, folder: Path) -> None:
        """Replace what stands between <!-- name --> and <!-- end --> in the pages, and the chart."""
        sections = self.sections()

        def fill(marked: re.Match[str]) -> str:
            return f"<!-- {marked[1]} -->\n\n{sections.get(marked[1], 'Not measured.')}\n\n<!-- end -->"

        for page in PAGES:
            page.write_text(re.sub(r"<!-- ([\w ]+) -->.*?<!-- end -->", fill, page.read_text(), flags=re.S))
        if (folder / "chart.png").exists():
            shutil.copy(folder / "chart.png", PICTURE)
