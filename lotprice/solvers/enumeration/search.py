"""One model searched to its optimum, with the winning values left in its variables."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from lotprice.errors import InputError
from lotprice.limits import LEAST_GAIN
from lotprice.models.build import truck_horizon
from lotprice.models.spec import Model, Spec
from lotprice.solvers.enumeration import finishing
from lotprice.solvers.enumeration.branch_and_bound import Enumeration
from lotprice.solvers.enumeration.follower import FIRST_MARGIN, NEAR, TIE, Follower
from lotprice.solvers.enumeration.nodes import Node, Result, guesser
from lotprice.solvers.enumeration.problem import Problem
from lotprice.solvers.enumeration.subproblem import Point
from lotprice.solvers.nlp.backend import Backend


@dataclass
class Found:
    """How a search ended. If it `has_answer`, the model's variables hold it."""

    result: Result
    has_answer: bool
    sign: float
    cliff: str | None = None
    solver: str | None = None
    rivals: tuple[tuple[int, int, float], ...] = ()


class Search:
    """The enumeration of one model. Without `may_walk_away`, its owner trades even at a loss."""

    def __init__(self, model: Model, spec: Spec, backend: Backend, may_walk_away: bool = True):
        self.model, self.spec = model, spec
        objective = active_objective(model)
        self.sign = 1.0 if objective.sense == pyo.maximize else -1.0
        owner = "supplier" if spec.is_game else "buyer" if spec.offer else "firm"
        accepts = model.component(f"{owner}_accepts")
        # As a floor under the bounds, the owner's own participation prunes and costs no NLP a row.
        is_floor = (
            accepts.active
            and self.sign > 0
            and accepts.body is objective.expr
            and accepts.upper is None
        )
        self.floor = pyo.value(accepts.lower) if is_floor and may_walk_away else -math.inf
        if spec.scenario.is_contract and spec.is_game and is_floor and may_walk_away:
            is_imposed = spec.buyer_freight_share is not None
            self.floor = 0.0 if is_imposed else self.floor * (1 + LEAST_GAIN)
        skip = accepts if is_floor or not may_walk_away else None
        self.problem = Problem(model, self.sign * objective.expr, skip=skip)
        guess = guesser(self.problem, spec)
        self.enumeration = Enumeration(self.problem, backend, guess, owner)
        self.follower = Follower(self.problem, backend, spec) if spec.is_game else None
        if self.follower:
            self.enumeration.shared_cuts = self.follower.shared_cuts
            self.enumeration.disjunctions_first = not spec.scenario.has_min_order
        order = self.problem.translate.known_index(model.order_quantity)
        if spec.is_game and not spec.scenario.has_min_order and order is not None:
            self.enumeration.loose = [order]
        # A low share of the freight opens part loads that a climb from a high share never meets.
        if spec.is_game and spec.scenario.shares_freight and spec.buyer_freight_share is None:
            self.enumeration.two_peaked = ("part_load",)

    def root(self) -> Node:
        return replace(self.enumeration.root(), margin=FIRST_MARGIN if self.follower else 0.0)

    def first_cases(self) -> list[Node]:
        """Ranges of trucks, split by those of her conditions that tighten a bound enough to pay."""
        root, horizon, scenario = self.root(), truck_horizon(self.spec), self.spec.scenario
        disjunctions = self.problem.disjunctions
        names = [name for name in ("order_condition", "truck_condition") if name in disjunctions]
        # A minimum order lets him choose her shipment, so her conditions add little.
        if not self.spec.is_game or scenario.has_min_order:
            return self.enumeration.spread(root, horizon, [])
        if not (scenario.has_min_volume and "price_condition" in disjunctions):
            return self.enumeration.spread(root, horizon, names)
        # Left slack, the ceiling on her price is a plateau on which a solver stalls.
        return [
            node
            for price in disjunctions["price_condition"]
            for node in self.enumeration.spread(
                root.choosing("price_condition", price),
                horizon,
                [] if price.name == "best_price" else names,
            )
        ]

    def run(self, nodes: list[Node] | None = None) -> Found:
        within = NEAR if self.spec.offer else None
        nodes = self.first_cases() if nodes is None else nodes
        result = self.enumeration.run(nodes, self._judge, self.floor, within)
        is_no_trade = not (result.accepted or result.trouble or self.floor > 0)
        if is_no_trade:
            # With no answer in hand, a case dropped in error would cost all of the profit.
            self.enumeration.starts = 4
            result = self.enumeration.run(nodes, self._judge, self.floor, within)
        found = Found(result, bool(result.accepted), self.sign)
        if self.follower:
            found.rivals = tuple(self.follower.rivals)
        if not result.accepted:
            return found
        node, point = self._winner(result)
        if self.follower:
            options = _named(self.follower.problem, self.follower.options[id(node)])
        else:
            options = _named(self.problem, [point for _, point in result.accepted])
        self._load(node, point)
        if not self.spec.scenario.is_centralized:
            found.cliff = finishing.cliff(self.model, options)
        return found

    def _judge(self, node: Node, point: Point) -> tuple[str, Node | None] | None:
        if self.enumeration.sells_nothing(point.values):
            return "dropped: nothing is sold", None
        return self.follower.judge(node, point) if self.follower else None

    def _winner(self, result: Result) -> tuple[Node, Point]:
        """Where she is indifferent she takes what he prefers, and no truck that she need not."""
        best = result.accepted[0][1]
        tied = [c for c in result.accepted if c[1].objective >= best.objective - TIE * best.size]
        if not self.spec.offer or len(tied) == 1:
            return result.accepted[0]

        def preference(case: tuple[Node, Point]) -> tuple[float, float]:
            self._load(*case)
            his = float(f"{pyo.value(self.model.supplier_profit):.7g}")
            return his, -self.model.trucks.value

        return max(tied, key=preference)

    def _load(self, node: Node, point: Point) -> None:
        for variable, value in zip(self.problem.variables, point.values.tolist(), strict=True):
            if not variable.fixed:
                whole = not variable.is_continuous()
                variable.set_value(round(value) if whole else value, skip_validation=True)
        finishing.choose(self.model, [group.disjunct for group in node.chosen.values()])
        finishing.tidy(self.model, self.spec, self.sign * active_objective(self.model).expr)


def _named(problem: Problem, points: list[Point]) -> list[list[tuple[Any, float]]]:
    """Her decisions at each point."""
    return [
        [
            (variable, value)
            for variable, value in zip(problem.variables, point.values.tolist(), strict=True)
            if id(variable) in problem.hers
        ]
        for point in points
    ]


def active_objective(model: Model) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise InputError(
            f"the model's active objectives are {names}, but it needs exactly one. To use your "
            "own, call model.objective.deactivate() and add it."
        )
    return objectives[0]
