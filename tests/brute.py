"""The buyer by brute force, from (5.1) and (5.2) alone. It uses none of the package's algebra."""

from typing import NamedTuple

import numpy as np


class Answer(NamedTuple):
    trucks: int
    order: float
    hers: float
    his: float


def _curve(chain):
    curve = chain.demand
    if hasattr(curve, "decay"):
        return lambda p: curve.scale * np.exp(-curve.decay * p)
    a, b = curve.demand_scale, curve.price_sensitivity
    return (lambda p: np.maximum(a - b * p, 0)) if curve.kind == "linear" else lambda p: a * p**-b


def _zoom(function, low, high, rounds):
    """The best x of each interval and its value, by ever finer grids on a log scale."""
    steps = np.linspace(0, 1, 13).reshape(-1, *[1] * np.ndim(low))
    for _ in range(rounds):
        x = low * (high / low) ** steps
        values = function(x)
        best = values.argmax(axis=0)[None]
        low, high = (np.take_along_axis(x, np.clip(best + k, 0, 12), 0)[0] for k in (-1, 1))
    return np.take_along_axis(x, best, 0)[0], values.max(axis=0)


@np.errstate(all="ignore")
def buyer(chain, v, share=1.0, min_order=0.0, min_volume=0.0, max_order=np.inf, cap=np.inf):
    """Her best answer at the price `v`, or `None` if she walks away."""
    demand, size, rate = _curve(chain), chain.truck_capacity, chain.holding_rate
    trucks = np.arange(1.0, (chain.max_trucks or 60) + 1)
    low = np.maximum(np.maximum((trucks - 1) * size, min_order), 1e-4 * size)
    high = np.minimum(trucks * size, max_order)
    trucks, low, high = (x[low <= high * (1 + 1e-12)] for x in (trucks, low, high))
    freight = trucks * chain.truck_cost
    if min_volume:
        ends = np.array(v / 100), np.array(v * 100)
        cap = min(cap, _zoom(lambda p: np.where(demand(p) >= min_volume, p, 0), *ends, 22)[0])

    def best_price(order):
        def profit(p):
            ordering = (chain.buyer_order_cost + share * freight) * demand(p) / order
            return (p - v) * demand(p) - ordering - rate * (v * order + share * freight) / 2

        ceiling = np.full(order.shape, min(cap, 200 * v))
        return _zoom(profit, np.minimum(v, ceiling), ceiling, 12)

    order, hers = _zoom(lambda order: best_price(order)[1], low, high, 10)
    sold = demand(best_price(order)[0])
    lots = np.arange(1, 2000)[:, None]
    holding = (chain.supplier_holding_rate or rate) * chain.unit_cost * (lots - 1) * order / 2
    ordering = (chain.supplier_order_cost / lots + (1 - share) * freight) * sold / order
    his = ((v - chain.unit_cost) * sold - ordering - holding).max(axis=0)
    best = np.where(hers >= hers.max() - 1e-13 * abs(hers.max()), his, -np.inf).argmax()
    if hers[best] < -1e-9 or sold[best] <= 0:
        return None
    return Answer(int(trucks[best]), order[best], hers[best], his[best])


def under(solution, **limits):
    """Her answer to the terms of a solution."""
    chain, share = solution.chain, solution.buyer_freight_share
    if solution.scenario == "no-freight":
        chain = chain.replace(truck_cost=0)
    if share is None:
        share = float(solution.scenario != "supplier-freight")
    minimums = solution.min_order_quantity or 0.0, solution.min_annual_volume or 0.0
    return buyer(chain, solution.wholesale_price, share, *minimums, **limits)
