"""Child processes whose output is kept, and that never outlive their parent."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl


class Process:
    """A program in a session of its own, so that only its parent signals it."""

    def __init__(
        self, name: str, command: Sequence[str], log_file: Path, environment: Mapping[str, str]
    ) -> None:
        self.name = name
        self._log_file = log_file
        with log_file.open("w") as log:
            self.popen = subprocess.Popen(
                command,
                env={**os.environ, "PYTHONUNBUFFERED": "1", **environment},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                preexec_fn=lambda: _prctl(_PR_SET_PDEATHSIG, int(signal.SIGINT)),
            )

    @property
    def log(self) -> str:
        """All that the process has printed."""
        return self._log_file.read_text(errors="replace")

    @property
    def alive(self) -> bool:
        return self.popen.poll() is None

    def stop(self, number: int = signal.SIGINT, timeout: float = 20.0) -> int:
        """Send a signal and return the exit status."""
        self.popen.send_signal(number)
        return self.wait(timeout)

    def wait(self, timeout: float = 20.0) -> int:
        """Return the exit status. A process that outlasts `timeout` is killed, with its children."""
        try:
            return self.popen.wait(timeout)
        except subprocess.TimeoutExpired:
            os.killpg(self.popen.pid, signal.SIGKILL)
            return self.popen.wait()


def stop_all(processes: Iterable[Process]) -> None:
    """Stop processes side by side."""
    processes = list(processes)
    for process in processes:
        process.popen.send_signal(signal.SIGINT)
        process.popen.send_signal(signal.SIGCONT)
    for process in processes:
        process.wait()


def node_command(
    module: str, parameter_files: Iterable[Path], remaps: Mapping[str, str] | None = None
) -> list[str]:
    """Return the command that runs a module of `kinematics_nodes`. Later parameter files win."""
    command = [sys.executable, "-m", f"kinematics_nodes.{module}", "--ros-args"]
    for path in parameter_files:
        command += ["--params-file", str(path)]
    for old, new in (remaps or {}).items():
        command += ["-r", f"{old}:={new}"]
    return command
