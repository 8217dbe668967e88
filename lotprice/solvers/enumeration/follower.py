"""The buyer's own problem inside a game: would she really do what a case assumes?"""

import math
from dataclasses import replace

import casadi
import numpy as np

from lotprice.errors import SolverError
from lotprice.limits import HAIR
from lotprice.models.incentives import incentive
from lotprice.models.spec import Spec
from lotprice.solvers.enumeration.branch_and_bound import Enumeration
from lotprice.solvers.enumeration.nodes import Node, OutOfTime, guesser
from lotprice.solvers.enumeration.problem import Group, Problem, Row
from lotprice.solvers.enumeration.subproblem import Point
from lotprice.solvers.nlp.backend import Backend
from lotprice.solvers.nlp.interface import Evaluator

# Profits this close, as a share of her revenue, are a tie: they differ by rounding alone.
TIE = 2e-14
# Her options this close to her best could take its place if the price moved by a hair.
NEAR = 3 * HAIR
# A price starts this far on the safe side of her indifference, and moves further if it must.
FIRST_MARGIN, _LAST_MARGIN = 1e-11, 1e-7
_MOST_CUTS = 60


class Follower:
    """Referees the cases of a game by solving her problem at the terms that each proposes.

    Attributes:
        rivals: For each incentive constraint added: the case's trucks, and her rival shipment.
        shared_cuts: By count of trucks, those constraints that hold in every case with it.
        options: For each accepted case by `id`: her best answers there, as the values of `problem`.
    """

    def __init__(self, leader: Problem, backend: Backend, spec: Spec) -> None:
        self.leader = leader
        self.problem = Problem(leader.model, leader.model.buyer_profit, follower=True)
        self._search = Enumeration(self.problem, backend, guesser(self.problem, spec), "buyer")
        symbols = casadi.vertcat(*self.problem.translate.symbols)
        self._profit = Evaluator([symbols], [self.problem.objective])
        # Near her optimum her profit is flat, so a solver's tolerance on it would buy him a lot.
        accepts = leader.model.buyer_accepts
        is_hers = accepts.active and accepts.body is leader.model.buyer_profit
        self._least_profit = accepts.lb if is_hers and accepts.has_lb() else -math.inf
        self.rivals: list[tuple[int, int, float]] = []
        self.shared_cuts: dict[int, list[Row]] = {}
        self.options: dict[int, list[Point]] = {}

    def judge(self, node: Node, point: Point) -> tuple[str, Node | None] | None:
        model, problem = self.leader.model, self.problem
        known = [self.leader.translate.known_index(variable) for variable in problem.variables]
        proposed = np.array(
            [
                variable.value if index is None else point.values[index]
                for variable, index in zip(problem.variables, known, strict=True)
            ]
        )
        profit = float(self._profit(proposed)[0][0])
        revenue = proposed[[problem.index(model.retail_price), problem.index(model.annual_demand)]]
        revenue = revenue.prod()
        options = self._answers(proposed, profit - NEAR * revenue)
        trucks = round(proposed[problem.trucks])

        def gain(option: Point) -> float:
            # In the same trucks her answer is smooth, and only the solver's noise separates them.
            noise = 1e-9 if round(option.values[problem.trucks]) == trucks else TIE
            return (option.objective - profit) / revenue - noise

        rival = max(options, key=gain, default=None)
        loses = profit < self._least_profit - TIE * revenue
        if not loses and (rival is None or gain(rival) <= 0):
            self.options[id(node)] = options
            return None
        retry = replace(node, start=point.values, point=None)
        if loses or rival is None or gain(rival) < 1e-9:
            retry.margin = 10 * node.margin
            if retry.margin > 2 * _LAST_MARGIN:
                return "dropped: she would do otherwise, by a hair", None
        if rival is None or gain(rival) <= 0:
            return "she would walk away, by a hair", retry
        if len(node.cuts) >= _MOST_CUTS:
            raise SolverError(
                f"the incentive constraints did not settle on the case of "
                f"{node.describe(self.leader)}. Try another solver."
            )
        count = round(rival.values[problem.trucks])
        quantity = float(rival.values[problem.index(model.order_quantity)])
        self.rivals.append((trucks, count, quantity))
        cut = Group("incentive")
        self.leader.add(cut, "an incentive constraint", incentive(model, count, quantity))
        retry.cuts = (*node.cuts, *cut.rows)
        # A minimum order can rule a smaller rival out in another case, but never a larger one.
        if count > trucks or not hasattr(model, "min_order_quantity"):
            self.shared_cuts.setdefault(trucks, []).extend(cut.rows)
        return f"she would rather order {quantity:.6g} in {count} trucks: added as a rival", retry

    def _answers(self, proposed: np.ndarray, floor: float) -> list[Point]:
        """Her best answers to the supplier's terms, down to a profit of `floor`."""
        terms = [
            (index, proposed[index], proposed[index])
            for index, variable in enumerate(self.problem.variables)
            if id(variable) not in self.problem.hers
        ]
        root = replace(self._search.root().narrowed(terms), start=proposed, bound=math.inf)
        result = self._search.run([root], lambda node, point: None, floor, within=NEAR)
        if result.ran_out_of_time:
            raise OutOfTime
        if result.trouble:
            raise SolverError(f"{result.trouble} in the buyer's problem. Try another solver.")
        return [point for _, point in result.accepted]
