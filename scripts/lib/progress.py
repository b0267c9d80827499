"""Run the set-up's commands behind one line of progress, and keep their output for when they fail."""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from system import SetupError

_QUIET_PERIOD = 15.0  # between lines of progress, where there is no terminal to redraw


def run_step(title: str, commands: Sequence[Sequence[str | Path]], folder: Path) -> None:
    start = time.monotonic()
    redraw = sys.stdout.isatty()
    if not redraw:
        print(f"{title} ...", flush=True)
    for command in commands:
        with tempfile.NamedTemporaryFile("w") as log:
            # In a process group of its own, so that an interruption also ends the compilers that it started.
            process = subprocess.Popen(
                command,
                cwd=folder,
                env={**os.environ, "DEBIAN_FRONTEND": "noninteractive", "PYTHONUNBUFFERED": "1"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                preexec_fn=os.setpgrp,
            )
            try:
                while not _ends_within(process, 0.2 if redraw else _QUIET_PERIOD):
                    _show(title, time.monotonic() - start, _latest_news(log.name), redraw)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)
                process.wait()
            if process.returncode:
                shown = " ".join(map(str, command))
                raise SetupError(
                    f"\n{_tail(log.name, 40)}\n\nThis failed: {shown}\n"
                    "Mend that and run again; finished steps are kept."
                )
    elapsed = time.monotonic() - start
    print(
        f"\r\033[K{title}: done in {elapsed:.0f} s" if redraw else f"    done in {elapsed:.0f} s", flush=True
    )


def _ends_within(process: subprocess.Popen[bytes], seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def _show(title: str, elapsed: float, latest: str, redraw: bool) -> None:
    width = shutil.get_terminal_size().columns - 1
    if redraw:
        print("\r\033[K" + f"{title}: {elapsed:.0f} s  {latest.strip()}"[:width], end="", flush=True)
    else:
        print(f"    {elapsed:.0f} s  {latest.strip()}"[:width], flush=True)


def _latest_news(path: str) -> str:
    """Return the last count of work done, or else of what pip is at; compilers' lines say little."""
    text = _tail(path, 200)
    news = re.findall(r"\[\d+/\d+\] [\w .:]*", text) or re.findall(
        r"(?:Collecting|Downloading|Installing) .*", text
    )
    return news[-1] if news else ""


def _tail(path: str, count: int) -> str:
    return "\n".join(Path(path).read_text(errors="replace").splitlines()[-count:])
