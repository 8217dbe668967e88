"""The buyer's best answer to an offer.

Her profit over full loads lies on one curve, with freight as a cost per unit, and every part load
lies below that curve. So her best order has one of the two truck counts around the curve's peak.
"""

import numpy as np

from lotprice.solvers.native.chains import Array, Chains
from lotprice.solvers.native.outcome import Outcome

# Profits this close, as a share of her revenue, are a tie: they differ by rounding alone.
TIE = 2e-14


def stationary_order(chains: Chains, price: Array, order_cost: Array, holding: Array) -> Array:
    """The Q at which margin(price + order_cost/Q) − holding·Q/2 peaks, or 0 if it has no peak.

    The order condition is concave in ln(1/Q), so Newton's method from the economic order
    quantity falls straight to the larger root, which is the maximum.
    """
    weight = 2 * order_cost / holding
    quantity = np.sqrt(weight * chains.demand(price))
    moving = quantity > 0
    for _ in range(100):
        per_unit = order_cost / quantity
        landed = price + per_unit
        slope = 2 - per_unit * chains.demand_decay(landed)
        step = np.log(weight * chains.demand(landed) / quantity**2) / slope
        quantity = np.where(moving, np.where(slope > 0, quantity * np.exp(step), 0.0), quantity)
        moving &= (slope > 0) & (step < -1e-9)
        if not moving.any():
            break
    return np.fmax(quantity, 0.0)


def most_trucks(chains: Chains, price: float | None = None) -> Array:
    """A count of trucks that she does not pass at any price from `price`, or m, up."""
    landed = (price or chains.unit_cost) + chains.share * chains.truck_cost / chains.capacity
    weight = 2 * chains.buyer_order_cost / (chains.holding_rate * landed)
    order = np.sqrt(weight * chains.demand(landed))
    return np.minimum(np.floor(order / chains.capacity) + 1, chains.max_trucks)


def trucks_for(chains: Chains, quantity: Array | float) -> Array:
    """The trucks that a stated quantity needs; a full load written in decimals stays full."""
    return np.maximum(np.ceil(quantity / chains.capacity * (1 - 1e-13)), 1.0)


def respond(
    chains: Chains, price: Array, min_order: Array | float = 0.0, min_volume: Array | float = 0.0
) -> Outcome:
    """Her best order and retail price on each chain, and his best lot multiplier for them."""

    def peak(price: Array, order_cost: Array) -> Array:
        holding = chains.holding_rate * price
        free = stationary_order(chains, price, order_cost, holding)
        return np.maximum(free, np.sqrt(2 * order_cost * min_volume / holding))

    fewest = trucks_for(chains, min_order)
    per_unit_freight = chains.share * chains.truck_cost / chains.capacity
    around = trucks_for(chains, peak(price + per_unit_freight, chains.buyer_order_cost))
    more = np.maximum(np.minimum(around, chains.max_trucks), fewest)
    trucks = np.stack([np.maximum(more - 1, fewest), more])

    order_cost = chains.order_cost(trucks)
    least = np.maximum((trucks - 1) * chains.capacity, min_order)
    quantity = np.minimum(np.maximum(peak(price, order_cost), least), trucks * chains.capacity)
    retail = chains.best_price(price + order_cost / quantity)
    demand = chains.demand_at(retail)
    if np.any(min_volume):
        retail = np.where(demand < min_volume, chains.price_for(np.asarray(min_volume)), retail)
        demand = np.maximum(demand, min_volume)
    hers = np.fmax(chains.buyer_profit_selling(demand, retail, price, quantity, trucks), -np.inf)
    lots = chains.best_lots(demand, quantity)
    his = chains.supplier_profit(price, demand, quantity, trucks, lots)

    tie = TIE * np.fmax(retail * demand, 0.0)
    gain = hers[1] - hers[0]
    uses_last_truck = quantity[1] > (more - 1) * chains.capacity
    second = uses_last_truck & ((gain > tie[1]) | ((gain >= -tie[1]) & (his[1] > his[0])))
    trades = (hers >= -tie) & (demand > 0) & (fewest <= chains.max_trucks)
    rest = np.stack([retail, demand, quantity, trucks, lots, his, hers])
    chosen = np.where(second, rest[:, 1], rest[:, 0])
    return Outcome(*(np.where(second, trades[1], trades[0]), price, *chosen, chains.share))
