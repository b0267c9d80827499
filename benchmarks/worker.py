"""The process that times one library: `python -m benchmarks.worker NAME` answers pickled requests."""

import gc
import importlib
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from textwrap import shorten
from time import perf_counter, process_time
from typing import Any

import numpy as np

from benchmarks.reference import Arm, Array, Unavailable

WARM_UP = 10  # calls before each pass, since another library has had the caches
QUICK = 5e-6  # calls below this are also timed with no clock between them


@dataclass
class Way:
    """One way to have a library do a job. Only `call` is timed."""

    call: Callable[..., Any]
    arguments: Callable[[Any], tuple[Any, ...]] = lambda case: (case,)
    answer: Callable[[Any], Any] = np.array
    label: str = ""
    stateful: bool = False  # `arguments` and `answer` must run right before and after each call


class Session:
    def __init__(self, library: str) -> None:
        self._module = importlib.import_module(f"benchmarks.peers.{library}")
        self._ways: list[Way] = []
        self._cases: Sequence[Any] = ()
        self._arguments: list[list[tuple[Any, ...]]] = []

    def ask(self, function: str, *arguments: Any) -> Any:
        return getattr(self._module, function)(*arguments)

    def prepare(self, job: str, arm: Arm, cases: Sequence[Any], options: tuple[Any, ...]) -> list[str]:
        """Load the arm and convert the cases; return a label for each way to do the job."""
        self._ways, self._cases = list(self.ask(job, arm, *options)), cases
        self._arguments = [[] if way.stateful else list(map(way.arguments, cases)) for way in self._ways]
        for way in self._ways:
            way.call(*way.arguments(cases[0]))  # here an error is a refusal, not a wrong answer
        return [way.label for way in self._ways]

    def run(self, index: int, ordinary: int, keep: bool, long: bool) -> tuple[float | None, Array, list[Any]]:
        """Return a quick call's mean over the first `ordinary` cases, each case's time, and any answers."""
        way, converted = self._ways[index], self._arguments[index]
        call, times, answers, raised = way.call, [], [], False
        clock = process_time if long else perf_counter  # a long call is sure to be interrupted
        tick = float(np.median([-clock() + clock() for _ in range(200)]))
        gc.disable()
        for case in self._cases[: min(WARM_UP, ordinary // 2)]:
            with suppress(Exception):
                call(*way.arguments(case))
        for i, case in enumerate(self._cases):
            arguments = way.arguments(case) if way.stateful else converted[i]
            start = clock()
            try:
                output = call(*arguments)
            except Exception:  # a wrong answer, which some peers give at singular poses
                output, raised = None, True
            times.append(clock() - start - tick)
            if keep or way.stateful:
                answers.append(None if output is None else way.answer(output))
            del output
        mean = None
        if np.median(times) < QUICK and not way.stateful and not raised:
            chosen, start = converted[:ordinary], process_time()
            for arguments in chosen:
                call(*arguments)
            mean = (process_time() - start) / ordinary
        gc.enable()
        return mean, np.array(times), answers if keep else []


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not land among the replies
    session = None
    with suppress(EOFError, KeyboardInterrupt):
        while True:
            method, arguments = pickle.load(sys.stdin.buffer)
            try:
                session = session or Session(sys.argv[1])
                reply = getattr(session, method)(*arguments)
            except Unavailable as refusal:
                reply = refusal
            except Exception as error:
                reply = Unavailable(f"{type(error).__name__}: {shorten(str(error), 200, placeholder=' ...')}")
            pickle.dump(reply, replies)
            replies.flush()


if __name__ == "__main__":
    main()
