"""What every back end has: the user's options, a deadline, and a check on its word."""

import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.common.tee import capture_output

from lotprice.solvers.nlp.interface import Ending, Nlp, Solve, Task, stacked
from lotprice.solvers.nlp.optimality import second_opinion


class Backend(ABC):
    """A solver with the user's options. `seconds` adds up the time spent inside it."""

    # Whether it exploits sparsity, so that many NLPs side by side cost little more than one.
    takes_blocks = False
    # Whether it prints even when told not to.
    is_talkative = False

    def __init__(self, name: str, options: Mapping[str, Any], time_limit: float | None) -> None:
        self.name = name
        self.options = dict(options)
        self.time_limit = time_limit
        self.deadline = time.monotonic() + (time_limit or float("inf"))
        self.seconds = 0.0

    @abstractmethod
    def prepare(self, nlp: Nlp) -> Solve:
        """Do once whatever all solves of this NLP share."""

    def compile(self, nlp: Nlp) -> Solve:
        """Its word is never taken: a solver that stops early would understate a bound."""
        solve = self._timed(nlp)
        return lambda task: second_opinion(nlp, task, solve(task))

    def solve_all(self, nlps: Sequence[Nlp], tasks: Sequence[Task]) -> list[Ending]:
        """In one block-diagonal call where that pays: a small NLP's cost is mostly overhead."""
        if not (self.takes_blocks and len(nlps) > 1):
            return [
                second_opinion(nlp, task, self._timed(nlp)(task), tolerance=1e-5)
                for nlp, task in zip(nlps, tasks, strict=True)
            ]
        status, found = self._timed(stacked(nlps))(
            Task(*map(np.concatenate, zip(*tasks, strict=True)))
        )
        blocks = np.split(found, np.cumsum([len(task.start) for task in tasks])[:-1])
        return [
            second_opinion(nlp, task, (status, block), tolerance=1e-5)
            for nlp, task, block in zip(nlps, tasks, blocks, strict=True)
        ]

    def _timed(self, nlp: Nlp) -> Solve:
        with self._off_stdout():
            solve = self.prepare(nlp)

        def timed(task: Task) -> Ending:
            began = time.perf_counter()
            with self._off_stdout():
                ending = solve(task)
            self.seconds += time.perf_counter() - began
            return ending

        return timed

    @contextmanager
    def _off_stdout(self) -> Iterator[None]:
        """A log that the user's options ask for goes to stderr, so as not to mix with results."""
        if not (self.options or self.is_talkative):
            yield
            return
        with capture_output(capture_fd=True) as log:
            yield
        if self.options and sys.stderr is not None:
            sys.stderr.write(log.getvalue())

    @property
    def seconds_left(self) -> float | None:
        return max(self.deadline - time.monotonic(), 0.01) if self.time_limit else None
