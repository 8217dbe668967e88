"""Branch and bound over truck counts, disjuncts and integer variables, best bound first.

The search knows nothing of prices or profits. A `Referee` judges each complete case, and may add
a constraint that sends it back to be solved again.
"""

import heapq
import itertools
import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lotprice.solution import Case
from lotprice.solvers.enumeration.nodes import Guess, Node, OutOfTime, Referee, Result
from lotprice.solvers.enumeration.problem import Problem, Row
from lotprice.solvers.enumeration.sharpen import sharpen
from lotprice.solvers.enumeration.subproblem import Point, Subproblem
from lotprice.solvers.nlp import interrupts
from lotprice.solvers.nlp.backend import Backend
from lotprice.solvers.nlp.interface import Status, Vector

log = logging.getLogger("lotprice")

# Prices for breaking a constraint, tried in turn while a case that breaks one still leads.
_PENALTIES = (20.0, 2e3, 2e5)
_FEASIBLE = 1e-7
# Values this close, relative to the objective's terms, are equal as far as a solver can tell.
_EQUAL = 2e-9
# Each try at a case: the number of its guess (or `None`, to go on from its parent) and its reach.
_ATTEMPTS = ((None, 1.0), (1, 0.25), (None, 0.1), (0, 0.5), (2, 0.5), (3, 0.5), (4, 2.0))


class Enumeration:
    def __init__(self, problem: Problem, backend: Backend, guess: Guess, label: str) -> None:
        self.problem, self.backend, self._guess, self._label = problem, backend, guess, label
        # Variables that stay a margin off their bounds, where the others go exactly onto them.
        self.loose: list[int] = []
        # Every case is solved from this many starts, and one with any of these disjuncts from two.
        self.starts = 1
        self.two_peaked: tuple[str, ...] = ()
        # Whether to split by the disjunctions while the count of trucks is still a range.
        self.disjunctions_first = False
        # Cuts that a referee found in one case, and that hold in all with that count of trucks.
        self.shared_cuts: dict[int, list[Row]] = {}
        self._compiled: dict[tuple[Row, ...], Subproblem] = {}
        self._order = itertools.count()
        self._usual_sales = problem.sells(guess(1, 0))
        self._whole = np.array([not variable.is_continuous() for variable in problem.variables])

    def sells_nothing(self, values: Vector) -> bool:
        return self.problem.sells(values) <= 1e-10 * self._usual_sales

    def root(self) -> Node:
        """The whole problem as one case."""
        bounds = [self.problem.bounds(variable) for variable in self.problem.variables]
        low, high = np.array(bounds, dtype=float).T
        return Node(low, high, {}, self._guess(1, 0)).narrowed(self.problem.base.bounds)

    def spread(self, root: Node, horizon: int, disjunctions: Sequence[str]) -> list[Node]:
        """Split a case by these disjunctions, and its trucks into ranges that double to `horizon`.

        A local solver can be trusted on such a range, and their number grows only with the log.
        """
        nodes, first, trucks = [], 1.0, self.problem.trucks
        while first <= root.high[trucks]:
            last = max(2 * (first - 1), 1) if first <= horizon else math.inf
            node = root.narrowed([(trucks, first, last)])
            middle = math.sqrt(first * min(last, 2 * first, root.high[trucks]))
            nodes.append(replace(node, start=self._guess(max(middle, node.low[trucks]), 0)))
            first = last + 1
        for name in disjunctions:
            groups = self.problem.disjunctions[name]
            nodes = [node.choosing(name, group) for node in nodes for group in groups]
        return nodes

    def run(
        self, nodes: Sequence[Node], referee: Referee, floor: float, within: float | None = None
    ) -> Result:
        """Search until no open case can beat the best accepted one, or reach `floor`.

        With `within`, also find every case that comes that close to the best, relatively.
        """
        self._queue: list[tuple[float, int, Node]] = []
        self._result = result = Result()
        self._floor = needed = floor
        unsolved = []
        self._push(nodes)
        while self._queue and self._could_reach(self._queue[0][2], needed):
            node = heapq.heappop(self._queue)[2]
            if time.monotonic() > self.backend.deadline:
                result.open_bound, result.trouble = node.bound, "time_limit ran out"
                result.ran_out_of_time = True
                self._queue.clear()
            elif missing := self._missing_cuts(node):
                start = node.point.values if node.point else node.start
                self._push([replace(node, cuts=(*node.cuts, *missing), start=start, point=None)])
            elif node.point is None:
                status = self._solve(node)
                children = [node] if status is Status.CONVERGED else self._after_failure(node)
                if not children:
                    unsolved.append((node, status))
                self._push(children)
            elif node.point.violation > _FEASIBLE:
                if node.penalty + 1 == len(_PENALTIES):
                    self._record(replace(node, bound=-math.inf), "dropped: infeasible")
                    continue
                retry = replace(node, start=node.point.values, point=None, penalty=node.penalty + 1)
                self._push([retry])
            elif children := self._branch(node, node.point):
                self._record(node, "split further")
                self._push(children)
            elif self._judge(node, node.point, referee):
                best = result.accepted[0][1]
                needed = best.objective + (_EQUAL if within is None else -within) * best.size
        self._close(unsolved, needed)
        return result

    def _missing_cuts(self, node: Node) -> list[Row]:
        count = node.low[self.problem.trucks] if "truck_count" in node.chosen else 0
        return [cut for cut in self.shared_cuts.get(int(count), ()) if cut not in node.cuts]

    def _could_reach(self, node: Node, needed: float) -> bool:
        """A case that just reaches the floor must not be lost to the solver's tolerance."""
        slack = _EQUAL * node.point.size if node.point and not self._result.accepted else 0.0
        return node.bound >= needed - slack

    def _push(self, nodes: Sequence[Node]) -> None:
        # Among equal bounds the newest goes first, and the first child of a split before the rest.
        for node in reversed(nodes):
            if (ready := self._consistent(node)) is not None:
                heapq.heappush(self._queue, (-ready.bound, -next(self._order), ready))

    def _consistent(self, node: Node) -> Node | None:
        """The case with whole-number bounds and its truck disjunct, or `None` if it is empty."""
        trucks = self.problem.trucks
        low = np.where(self._whole, np.ceil(node.low - 1e-9), node.low)
        high = np.where(self._whole, np.floor(node.high + 1e-9), node.high)
        if (low > high + 1e-12 * np.abs(high)).any():
            return None
        node = replace(node, low=np.minimum(low, high), high=high)
        if low[trucks] < high[trucks] or "truck_count" in node.chosen:
            return node
        group = self.problem.truck_group(int(low[trucks]))
        return None if group is None else self._consistent(node.choosing("truck_count", group))

    def _subproblem(self, node: Node) -> Subproblem:
        groups = (self.problem.base, *node.chosen.values())
        rows = (*(row for group in groups for row in group.rows), *node.cuts)
        if rows not in self._compiled:
            self._compiled[rows] = Subproblem(self.problem, rows, self.backend, self.sells_nothing)
        return self._compiled[rows]

    def _solve(self, node: Node) -> Status:
        """Solve a case in place. A failure is retried from elsewhere, never called infeasible."""
        subproblem, penalty = self._subproblem(node), _PENALTIES[node.penalty]
        trucks = float(np.clip(node.start, node.low, node.high)[self.problem.trucks])
        best, converged = None, 0
        for guess, reach in _ATTEMPTS:
            interrupts.raise_if_pending()
            start = node.start if guess is None else self._guess(trucks, guess)
            status, point = subproblem.solve(start, node.low, node.high, penalty, reach)
            if status is Status.CONVERGED and (best is None or point.bound > best.bound):
                best = point
            converged += status is Status.CONVERGED
            if best is not None and converged >= max(
                self.starts, 1 + self._is_doubtful(node, best)
            ):
                break
        if best is None:
            return status
        node.point, node.bound = best, min(node.bound, best.bound)
        return Status.CONVERGED

    def _is_doubtful(self, node: Node, point: Point) -> bool:
        """Whether a case needs a second start.

        Selling next to nothing is a local optimum of most cases, and on a thin margin, selling
        less is a local way to break their constraints less.
        """
        little = 0.5 if point.violation > _FEASIBLE else 1e-3
        is_two_peaked = any(group.name in self.two_peaked for group in node.chosen.values())
        return is_two_peaked or self.problem.sells(point.values) <= little * self._usual_sales

    def _after_failure(self, node: Node) -> list[Node]:
        """Easier cases that cover one on which the solver failed."""
        # Where breaking a constraint pays, the penalised problem has no optimum.
        if node.penalty + 1 < len(_PENALTIES):
            return [replace(node, penalty=node.penalty + 1)]
        index = self.problem.trucks
        low, high = node.low[index], node.high[index]
        if low == high or high - low > 64:
            return []
        middle = (low + high) // 2
        halves = (low, middle), (middle + 1, high)
        return [replace(node, penalty=0).narrowed([(index, *ends)]) for ends in halves]

    def _branch(self, node: Node, point: Point) -> list[Node]:
        """Children that cover a solved case, or none if it is complete."""
        problem = self.problem
        child = replace(node, start=point.values, point=None, penalty=0)
        free: list[int] = self._subproblem(node).free.tolist()
        # The lot multiplier goes last: it has no upper bound, and seldom decides feasibility.
        free.sort(key=lambda i: problem.variables[i] is problem.model.lot_multiplier)
        wholes = [problem.trucks, *(i for i in free if self._whole[i])]
        open_wholes = [i for i in wholes if node.low[i] < node.high[i]]
        name = next((name for name in problem.disjunctions if name not in node.chosen), None)
        if name and (self.disjunctions_first or problem.trucks not in open_wholes):
            return [child.choosing(name, group) for group in problem.disjunctions[name]]
        if not open_wholes:
            return []
        index = open_wholes[0]
        value = point.values[index]
        nearest = round(value)
        if abs(value - nearest) < 1e-4 or value > 1e4:
            ranges = [(nearest, nearest), (-math.inf, nearest - 1), (nearest + 1, math.inf)]
        else:
            ranges = [(-math.inf, math.floor(value)), (math.ceil(value), math.inf)]
        return [child.narrowed([(index, *ends)]) for ends in ranges]

    def _judge(self, node: Node, point: Point, referee: Referee) -> bool:
        point = sharpen(self._subproblem(node), node, point, self.loose)
        if point.objective < self._floor - 1e-13 * point.size:
            self._record(node, "dropped: earns too little")
            return False
        try:
            verdict = referee(node, point)
        except OutOfTime:
            verdict = "left open: time_limit ran out", node
        if verdict is not None:
            self._record(node, verdict[0])
            self._push([verdict[1]] if verdict[1] else [])
            return False
        self._result.accepted.append((node, point))
        self._result.accepted.sort(key=lambda accepted: -accepted[1].objective)
        return True

    def _close(self, unsolved: list[tuple[Node, Status]], needed: float) -> None:
        result = self._result
        for rank, (node, point) in enumerate(result.accepted):
            self._record(replace(node, bound=point.objective), "comes close" if rank else "wins")
        for _, _, node in sorted(self._queue, key=lambda entry: entry[:2]):
            reason = "cannot beat the best" if result.accepted else "earns too little"
            if node.point is not None and node.point.violation > _FEASIBLE:
                reason += ", even with its constraints bent"
            self._record(node, f"dropped: {reason}")
        for node, status in unsolved:
            if node.bound >= needed:
                result.open_bound = max(result.open_bound, node.bound)
                where = f"on the case of {node.describe(self.problem)}"
                result.trouble = result.trouble or f"{self.backend.name} {status.value} {where}"
            self._record(node, f"the solver {status.value}")

    def _record(self, node: Node, outcome: str) -> None:
        bound = float(node.bound) if math.isfinite(node.bound) else None
        case = Case(node.describe(self.problem), bound, outcome)
        self._result.cases.append(case)
        log.info("%s: %s: bound %.8g, %s", self._label, case.description, node.bound, outcome)
