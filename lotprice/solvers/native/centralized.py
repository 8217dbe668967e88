"""One firm's optimum (4.63). With t and n fixed it is the buyer's problem with other costs."""

import numpy as np

from lotprice.solvers.native.buyer import stationary_order
from lotprice.solvers.native.chains import Array, Chains
from lotprice.solvers.native.outcome import Outcome
from lotprice.solvers.native.search import best_of_each, expand, over_lots, ranked


def most_trucks(chains: Chains) -> Array:
    """One truck past the economic order quantity for A + K at the highest demand."""
    order_cost = chains.buyer_order_cost + chains.supplier_order_cost
    weight = 2 * order_cost / (chains.holding_rate * chains.lowest_landed)
    order = np.sqrt(weight * chains.demand(chains.lowest_landed))
    return np.minimum(np.floor(order / chains.capacity) + 1, chains.max_trucks)


def _costs(chains: Chains, trucks: Array, lots: Array) -> tuple[Array, Array]:
    """The cost of an order, and of holding a unit of it for a year."""
    holding = chains.holding_rate * chains.unit_cost + chains.supplier_holding * (lots - 1)
    return chains.supplier_order_cost / lots + chains.order_cost(trucks), holding


def _earnings(chains: Chains, trucks: Array, lots: Array, quantity: Array) -> tuple[Array, Array]:
    """The firm's landed cost and profit."""
    order_cost, holding = _costs(chains, trucks, lots)
    landed = chains.unit_cost + order_cost / quantity
    stock = holding * quantity + chains.holding_rate * chains.truck_cost * trucks
    return landed, chains.margin(landed) - stock / 2


def _lot_range(chains: Chains, trucks: Array) -> tuple[Array, Array]:
    """Bounds on n: it fits either a full load (4.19) or a free order (4.74, corrected)."""
    full = trucks * chains.capacity
    order_cost = chains.order_cost(trucks)
    dearest = chains.unit_cost + (chains.supplier_order_cost + order_cost) / (
        full - chains.capacity
    )
    fewest = chains.best_lots(chains.demand(dearest), full)
    saving = np.maximum(chains.holding_rate * chains.unit_cost / chains.supplier_holding - 1, 0)
    free = np.ceil(np.sqrt(np.fmax(chains.supplier_order_cost * saving / order_cost, 0)))
    most = np.maximum(chains.best_lots(chains.demand(chains.lowest_landed), full) + 1, free)
    return np.fmin(fewest, most), most


def solve(chains: Chains) -> Outcome:
    owner, trucks = expand(np.ones(len(chains)), most_trucks(chains))
    cases = chains[owner]

    def best_order(rows: Array, lots: Array) -> tuple[Array, Array]:
        picked, count = cases[rows], trucks[rows]
        peak = stationary_order(picked, picked.unit_cost, *_costs(picked, count, lots))
        quantity = np.minimum(np.where(peak > 0, peak, np.inf), count * picked.capacity)
        landed, profit = _earnings(picked, count, lots, quantity)
        return quantity, ranked(profit, picked.margin(landed))

    rows, lots, quantity, value = over_lots(*_lot_range(cases, trucks), best_order)
    needs_them_all = quantity > (trucks[rows] - 1) * cases.capacity[rows]
    profit, best = best_of_each(owner[rows], np.where(needs_them_all, value, -np.inf), len(chains))
    count, lots, quantity = trucks[rows[best]], lots[best], quantity[best]
    landed, _ = _earnings(chains, count, lots, quantity)
    nothing = np.full(len(chains), np.nan)
    return Outcome(
        trades=profit >= 0,
        wholesale_price=nothing,
        retail_price=chains.best_price(landed),
        annual_demand=chains.demand(landed),
        order_quantity=quantity,
        trucks=count,
        lot_multiplier=lots,
        supplier_profit=profit,
        buyer_profit=np.zeros(len(chains)),
        buyer_freight_share=chains.share,
    )
