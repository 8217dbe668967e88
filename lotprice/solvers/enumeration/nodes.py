"""The cases of an enumeration, and what a finished search knows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lotprice.models.build import rough_point
from lotprice.models.spec import Spec
from lotprice.solution import Case
from lotprice.solvers.enumeration.problem import Group, Problem, Row
from lotprice.solvers.enumeration.subproblem import Point
from lotprice.solvers.nlp.interface import Vector


@dataclass
class Node:
    """A case: bounds on the variables and the disjuncts chosen so far.

    Attributes:
        point: Its optimum, once solved.
        penalty: How often the price of breaking a constraint has been raised.
        cuts: Constraints that the referee has added, which hold in this case alone.
        margin: How far inside its inequalities an accepted point must lie.
    """

    low: Vector
    high: Vector
    chosen: dict[str, Group]
    start: Vector
    bound: float = math.inf
    point: Point | None = None
    penalty: int = 0
    cuts: tuple[Row, ...] = ()
    margin: float = 0.0

    def narrowed(self, bounds: Sequence[tuple[int, float, float]]) -> "Node":
        low, high = self.low.copy(), self.high.copy()
        for index, least, most in bounds:
            low[index], high[index] = max(low[index], least), min(high[index], most)
        return replace(self, low=low, high=high)

    def choosing(self, disjunction: str, group: Group) -> "Node":
        return replace(self, chosen=self.chosen | {disjunction: group}).narrowed(group.bounds)

    def describe(self, problem: Problem) -> str:
        parts = []
        for index, variable in enumerate(problem.variables):
            low, high = self.low[index], self.high[index]
            is_narrowed = (low, high) != problem.bounds(variable)
            if index == problem.trucks or (is_narrowed and not variable.is_continuous()):
                if low == high:
                    span = f"{low:.0f}"
                elif (
                    high >= problem.NO_TRUCK_LIMIT if index == problem.trucks else high == math.inf
                ):
                    span = f"{low:.0f} or more"
                else:
                    span = f"{low:.0f} to {high:.0f}"
                parts.append(f"{variable.name} {span}")
        parts += [group.name for name, group in self.chosen.items() if name != "truck_count"]
        return ", ".join(parts).replace("_", " ")


# Gets a complete case and its sharpened point. Returns `None` to accept it, or the reason why not
# and the case to try in its place, if any.
Referee = Callable[[Node, Point], tuple[str, Node | None] | None]
# Rough values of the variables for a count of trucks; each attempt number gives another guess.
Guess = Callable[[float, int], Vector]


@dataclass
class Result:
    """The accepted cases, best first. An unfinished search has `trouble` and an `open_bound`."""

    accepted: list[tuple[Node, Point]] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    open_bound: float = -math.inf
    trouble: str = ""
    ran_out_of_time: bool = False


class OutOfTime(Exception):
    """`time_limit` ran out while a referee was at work."""


def guesser(problem: Problem, spec: Spec) -> Guess:
    """Starts that come from the data alone, so that a second solve repeats the first."""
    markups = (1.0, 0.3, 2.0, 0.05, 0.6, 5.0, 0.15)

    def guess(trucks: float, attempt: int) -> Vector:
        rough = rough_point(spec, trucks, markups[attempt])
        if attempt and not spec.is_game:
            rough["retail_price"] = spec.chain.unit_cost + markups[attempt] * (
                rough["retail_price"] - spec.chain.unit_cost
            )
        if attempt % 2:
            rough["buyer_freight_share"] = 0.02
            rough["order_quantity"] -= 0.7 * spec.chain.truck_capacity * (trucks > 1)
        return np.array([rough.get(name, 1.0) for name in names], dtype=float)

    names = [variable.name for variable in problem.variables]
    return guess
