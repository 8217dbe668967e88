"""What a price earns, worked out as the thesis does, and the range of prices that it searches."""

import math
from collections.abc import Callable

import numpy as np

from lotprice.solvers.native import centralized
from lotprice.solvers.native.buyer import most_trucks
from lotprice.solvers.native.chains import Array, Chains, LinearChains

STEP = TOLERANCE = 1e-3
_GOLDEN = (math.sqrt(5) - 1) / 2


def golden_section(
    function: Callable[[Array], Array], low: Array, high: Array, tolerance: float
) -> tuple[Array, Array]:
    """The search of 4.1.2 on every interval at once: the better inner point, and its value."""
    left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_left, at_right = function(left), function(right)
    rounds = math.log(max(np.max(high - low) / tolerance, 1), 1 / _GOLDEN)
    for _ in range(math.ceil(min(rounds, 200))):
        rises = at_left < at_right
        low, high = np.where(rises, left, low), np.where(rises, high, right)
        new = np.where(rises, low + _GOLDEN * (high - low), high - _GOLDEN * (high - low))
        at_new = function(new)
        left, right = np.where(rises, right, new), np.where(rises, new, left)
        at_left, at_right = np.where(rises, at_right, at_new), np.where(rises, at_new, at_left)
    return np.where(at_left < at_right, right, left), np.maximum(at_left, at_right)


def full_load_price(chain: Chains, trucks: Array) -> Array:
    """v_t, the price at which her order condition (4.55) gives exactly `trucks` full trucks."""
    order_cost, full = chain.order_cost(trucks), trucks * chain.capacity
    return chain.landed_for_order(order_cost, full) - order_cost / full


def default_v_max(chain: Chains) -> float:
    """1.2·v₁ (4.6.1), or for linear demand 20, which B.6.1 states in multiples of m."""
    if isinstance(chain, LinearChains):
        return 20 * chain.unit_cost.item()
    return 1.2 * full_load_price(chain, np.ones(1)).item()


def default_retail_max(chain: Chains) -> float:
    """The thesis gives no range for one firm; this is the best price at a generous unit cost."""
    if isinstance(chain, LinearChains):
        return choke_price(chain)
    return chain.best_price(np.fmax(default_v_max(chain), 2 * chain.lowest_landed)).item()


def choke_price(chain: Chains) -> float:
    """The price from which nothing sells."""
    return (chain.scale / chain.sensitivity).item() if isinstance(chain, LinearChains) else math.inf


def line_searches(chain: Chains, price: float) -> int:
    """The truck counts to try at this price and above. If they are free to her, one will do."""
    return int(most_trucks(chain, price).item()) if chain.share * chain.truck_cost > 0 else 1


def game_profits(chain: Chains, price: Array, tolerance: float) -> tuple[Array, Array]:
    """His profit and hers at each price, from a line search over her order for each truck count.

    Where she would walk away, his is 0.
    """
    count = line_searches(chain, price.min())
    trucks = np.arange(1.0, count + 1)[:, None]
    low = (trucks - 1) * chain.capacity + np.zeros(len(price))
    high = low + chain.capacity * (most_trucks(chain, price.min()) / count)
    order, hers = golden_section(
        lambda order: chain.buyer_profit(price, order, trucks), low, high, tolerance
    )
    when_full = chain.buyer_profit(price, high, trucks)
    order, hers = np.where(when_full >= hers, high, order), np.maximum(when_full, hers)
    best = hers.argmax(axis=0), np.arange(len(price))
    order, hers = order[best], hers[best]
    trucks = best[0] + 1.0 if count > 1 else np.ceil(order / chain.capacity * (1 - 1e-13))
    demand = chain.demand(price + chain.order_cost(trucks) / order)
    his = chain.supplier_profit(price, demand, order, trucks, chain.best_lots(demand, order))
    return np.where((hers >= 0) & (demand > 0), his, 0.0), hers


def firm_decisions(chain: Chains, retail: Array) -> tuple[Array, Array, Array, Array]:
    """One firm's best profit, order, trucks and lot multiplier at each retail price (4.65)."""
    trucks = np.arange(1.0, centralized.most_trucks(chain).item() + 1)[:, None]
    demand, full, order_cost = (
        chain.demand_at(retail),
        trucks * chain.capacity,
        chain.order_cost(trucks),
    )
    upstream, lot_cost = chain.supplier_holding, chain.supplier_order_cost
    dearer = chain.holding_rate * chain.unit_cost - upstream
    # n suits a free order (4.74, corrected), a full load (4.19), or is the first that fits.
    free = (np.sqrt(1 + 4 * np.fmax(lot_cost * dearer / (order_cost * upstream), 0)) - 1) / 2
    middle = (2 * demand * order_cost / full**2 - dearer) / (2 * upstream)
    fitting = middle + np.sqrt(middle**2 + 2 * demand * lot_cost / (upstream * full**2))
    lots = np.stack(np.broadcast_arrays(free, chain.best_lots(demand, full), fitting))
    lots = np.maximum(np.ceil(lots), 1.0)
    per_order, holding = lot_cost / lots + order_cost, dearer + upstream * lots
    order = np.minimum(np.sqrt(2 * per_order * demand / holding), full)
    costs = per_order * demand / order + holding * order / 2
    profit = (retail - chain.unit_cost) * demand - costs
    profit = profit - chain.holding_rate * chain.truck_cost * trucks / 2
    options = np.stack(np.broadcast_arrays(np.fmax(profit, -np.inf), order, trucks, lots))
    options = options.reshape(4, -1, len(retail))
    profit, order, _, lots = options[:, options[0].argmax(axis=0), np.arange(len(retail))]
    return profit, order, np.maximum(np.ceil(order / chain.capacity * (1 - 1e-13)), 1.0), lots
