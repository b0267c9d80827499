"""The worker processes, one a library, as the harness sees them."""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks.environments import PEERS, python_for
from benchmarks.reference import Unavailable

ROOT = Path(__file__).resolve().parents[1]
OURS = "ours"
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "RAYON")}


class Library:
    """A worker that starts on demand, and again after a crash. Unless `pinned` is off, all share a core."""

    def __init__(self, name: str, cache: Path, pinned: bool = True) -> None:
        self.name, self._cache = name, cache
        self.title = OURS if name == OURS else PEERS[name].title
        self._pinned = pinned and name != "tracik"  # it races two threads by design
        self._process: subprocess.Popen[bytes] | None = None
        self._missing: Unavailable | None = None

    def request(self, method: str, *arguments: Any) -> Any:
        """Call a method of worker.Session."""
        process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        try:
            pickle.dump((method, arguments), process.stdin)
            process.stdin.flush()
            reply = pickle.load(process.stdout)
        except (EOFError, BrokenPipeError):
            self.close()
            raise Unavailable("it crashed") from None
        if isinstance(reply, Unavailable):
            raise reply
        return reply

    def ask(self, function: str, *arguments: Any) -> Any:
        """Call a function of the library's module in benchmarks.peers."""
        return self.request("ask", function, *arguments)

    def close(self) -> None:
        if self._process:
            self._process.kill()
            with suppress(BrokenPipeError):
                self._process.communicate()
            self._process = None

    def _start(self) -> "subprocess.Popen[bytes]":
        if self._missing:
            raise self._missing
        environment = {**os.environ, **ONE_THREAD}
        python = Path(sys.executable)
        if self.name != OURS:
            for name in ("PYTHONPATH", "LD_LIBRARY_PATH"):  # a sourced ROS has its own Pinocchio and KDL
                environment.pop(name, None)
            try:
                python = python_for(self.name, self._cache)
            except Unavailable as reason:
                self._missing = reason
                raise
        with (self._cache / f"{self.name}.log").open("w") as log:
            command = [str(python), "-m", "benchmarks.worker", self.name]
            pipe = subprocess.PIPE
            process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=log, cwd=ROOT, env=environment
            )
        if self._pinned:
            os.sched_setaffinity(process.pid, {max(os.sched_getaffinity(0))})
        return process
