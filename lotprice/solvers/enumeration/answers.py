"""The best answers in a program with one decision maker: the buyer at given terms, or one firm."""

import math
from dataclasses import replace

import numpy as np

from lotprice.errors import SolverError
from lotprice.solvers.enumeration.branch_and_bound import Referee, Tree
from lotprice.solvers.enumeration.cases import Cases
from lotprice.solvers.enumeration.nodes import Node
from lotprice.solvers.enumeration.subproblem import Point
from lotprice.solvers.nlp.interface import Vector

# Whole numbers with no more combinations than this are tried one by one, not relaxed.
_FEW = 16


class Answers:
    """`given` are the variables that someone else decides. An edited program gets more starts."""

    def __init__(self, cases: Cases, given: Vector, is_edited: bool) -> None:
        self.cases, self._given, self._is_edited = cases, given, is_edited

    def root(self, values: Vector) -> Node:
        root = replace(self.cases.root(), start=values)
        root.low[self._given] = root.high[self._given] = values[self._given]
        return root

    def best(self, values: Vector, floor: float) -> Point | None:
        """At the given variables of `values`, and starting from its others."""
        nodes = self.with_other_peaks(one_by_one(self.cases, [self.root(values)]))
        return self._search(nodes, floor, Referee(needs_last_digits=False))

    def all_lose(self, values: Vector) -> bool:
        """Whether a search of every range of ways to ship ends cleanly, and finds no profit."""
        tree = Tree(self.cases, 0.0, Referee(needs_last_digits=False))
        tree.explore(self.cases.starts.spread(self.root(values)))
        return tree.best is None and not tree.close().trouble

    def around(self, values: Vector, floor: float) -> list[Point]:
        """The best answer with the whole numbers of `values`, and the best on each side of them."""
        problem, root, parts = self.cases.problem, self.root(values), []
        for index in problem.counts.tolist():
            here = round(values[index])
            sides = (index, -math.inf, here - 1), (index, here + 1, math.inf)
            parts += [root.narrowed([side]) for side in sides]
            root = root.narrowed([(index, here, here)])
        answers = []
        for part in (root, *parts):
            if problem.tighten(self.cases.program, part.low, part.high):
                ranges = self.cases.starts.spread(part) if self._is_edited else []
                nodes = [*self.with_other_peaks(one_by_one(self.cases, [part])), *ranges]
                answers.append(self._search(nodes, floor, Referee()))
        return [answer for answer in answers if answer is not None]

    def with_other_peaks(self, nodes: list[Node]) -> list[Node]:
        if not self._is_edited:
            return nodes
        peaks = (
            replace(node.narrowed([]), start=start)
            for node in nodes
            for start in self.cases.starts.other_peaks(self.cases.subproblem(node), node)
        )
        return [*nodes, *peaks]

    def _search(self, nodes: list[Node], floor: float, referee: Referee) -> Point | None:
        tree = Tree(self.cases, floor, referee)
        tree.explore(nodes)
        if trouble := tree.close().trouble:
            raise SolverError(
                f"{trouble} in the buyer's problem. Check that her profit has a maximum, or try "
                "another solver."
            )
        return tree.best


def one_by_one(cases: Cases, nodes: list[Node]) -> list[Node]:
    """The cases, split by each value of the whole numbers in her block if those are few.

    Between its whole values a user's expression may have peaks that a relaxation would stop on.
    """
    problem, count = cases.problem, 1.0
    own = problem.hers[len(problem.structure.decisions) :]
    for index in own[problem.is_whole[own]] if nodes else ():
        low, high = np.ceil(nodes[0].low[index]), np.floor(nodes[0].high[index])
        if count * (high - low + 1) <= _FEW:
            count *= high - low + 1
            nodes = [n.narrowed([(index, k, k)]) for n in nodes for k in np.arange(low, high + 1)]
    return nodes
