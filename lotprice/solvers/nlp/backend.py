"""What every back end has: the user's options, a deadline, and a check on its word."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from lotprice.solvers.nlp.interface import Nlp, Solve, Status, Vector
from lotprice.solvers.nlp.optimality import second_opinion


class Backend(ABC):
    """A solver with the user's options. `seconds` adds up the time spent inside it."""

    def __init__(self, name: str, options: Mapping[str, Any], time_limit: float | None) -> None:
        self.name = name
        self.options = dict(options)
        self.time_limit = time_limit
        self.deadline = time.monotonic() + (time_limit or float("inf"))
        self.seconds = 0.0

    @abstractmethod
    def prepare(self, nlp: Nlp) -> Solve:
        """Do once whatever all solves of this NLP share."""

    @property
    def is_trusted(self) -> bool:
        """Whether its word that it converged needs no second look."""
        return False

    def compile(self, nlp: Nlp) -> Solve:
        solve = self.prepare(nlp)

        def timed(*arguments: Vector) -> tuple[Status, Vector]:
            began = time.perf_counter()
            result = solve(*arguments)
            self.seconds += time.perf_counter() - began
            return result

        return timed if self.is_trusted else second_opinion(nlp, timed)
