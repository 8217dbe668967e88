"""Candidate discount contracts, and the line search that all three kinds use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from lotprice.solvers.native.chains import Array, Chains
from lotprice.solvers.native.outcome import Outcome
from lotprice.solvers.native.search import SMOOTH, expand, maximise_positive, over_lots


@dataclass
class Cases:
    """A row for each chain and count of trucks. No good contract shrinks her present order."""

    owner: Array
    chains: Chains
    trucks: Array
    reservation: Array
    least_order: Array
    full_load: Array

    @classmethod
    def up_to(cls, order: Array, chains: Chains, plain: Outcome, reservation: Array) -> Self:
        """From the trucks that she takes today to those that `order` needs."""
        most = np.fmin(np.floor(order / chains.capacity) + 1, chains.max_trucks)
        owner, trucks = expand(plain.trucks, np.maximum(most, plain.trucks))
        rows = chains[owner]
        least = np.maximum((trucks - 1) * rows.capacity, plain.order_quantity[owner])
        return cls(owner, rows, trucks, reservation[owner], least, trucks * rows.capacity)

    def __getitem__(self, index: Array) -> Self:
        return type(self)(*(values[index] for values in vars(self).values()))


@dataclass
class Designs:
    """For rows of `Cases`: what he would charge, what she would do, and what he would earn."""

    rows: Array
    lots: Array
    price: Array
    demand: Array
    quantity: Array
    value: Array

    def __getitem__(self, index: Array) -> Self:
        return type(self)(*(values[index] for values in vars(self).values()))

    def joined(self, other: Self) -> Self:
        return type(self)(*(np.append(v, vars(other)[k]) for k, v in vars(self).items()))


# The wholesale price, demand and order at a point x of a search, for a lot multiplier.
Edge = Callable[[Array, Cases, Array], tuple[Array, Array, Array]]


def search(edge: Edge, cases: Cases, low: Array, high: Array, wanted: Array) -> Designs:
    """Maximise his profit along `edge` from `low` to `high`, on the `wanted` rows, for each n."""
    origin = np.flatnonzero(wanted)
    cases, low, high = cases[origin], low[origin], high[origin]

    def solve(rows: Array, lots: Array) -> tuple[Array, Array]:
        picked = cases[rows]

        def profit(x: Array) -> Array:
            return picked.chains.supplier_profit(*edge(x, picked, lots), picked.trucks, lots)

        return maximise_positive(profit, low[rows], high[rows], SMOOTH)

    _, (most_demand, least_demand), _ = edge(np.stack([low, high]), cases, np.ones(len(low)))
    fewest = cases.chains.best_lots(least_demand, cases.full_load)
    most = cases.chains.best_lots(most_demand, cases.least_order)
    rows, lots, x, value = over_lots(fewest, np.maximum(fewest, most), solve)
    return Designs(origin[rows], lots, *edge(x, cases[rows], lots), value)
