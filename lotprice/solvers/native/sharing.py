"""The best freight-sharing contract: exact in the price, with a search over the share α.

On a full load only v + αR/C matters to either side, and she keeps to full loads most readily at
α = 1. So sharing can pay only through part loads, or by fine-tuning a price that must be on a tick.
"""

import numpy as np

from lotprice.solvers.native import game
from lotprice.solvers.native.buyer import most_trucks, respond
from lotprice.solvers.native.chains import Array, Chains
from lotprice.solvers.native.outcome import Outcome
from lotprice.solvers.native.search import KINKED, best_of_each, expand, maximise
from lotprice.solvers.native.stretches import knee_and_end, stretches

SHARE_TOLERANCE = 1e-7


def best_sharing(
    chains: Chains, plain: Outcome, reservation: Array, tick: Array | None
) -> tuple[Outcome, Array]:
    """Her true answer to his best price and share, and the profit that he designed them for."""
    owner, trucks, price, share, value = _part_load_offers(chains, plain, reservation)
    if tick is not None:
        curve = stretches(chains, reservation)
        peaks = game.full_loads(curve)
        owner, trucks = (
            np.append(owner, curve.owner[peaks.rows]),
            np.append(trucks, curve.trucks[peaks.rows]),
        )
        price, value = np.append(price, peaks.price), np.append(value, peaks.value)
        hopeful = np.flatnonzero(value > plain.supplier_profit[owner])
        price, source = game.ticks_around(price[hopeful], tick[owner[hopeful]])
        owner, trucks = owner[hopeful[source]], trucks[hopeful[source]]
        share, value = _best_share_at(price, chains[owner], trucks, reservation[owner])
    planned, best = best_of_each(owner, value, len(chains))
    outcome = Outcome.none(len(chains))
    pays = np.flatnonzero(planned > plain.supplier_profit)
    outcome[pays] = respond(chains[pays].with_share(share[best[pays]]), price[best[pays]])
    return outcome, np.where(planned > plain.supplier_profit, planned, -np.inf)


def _least_share(chains: Chains) -> Array:
    """Without an order cost of her own she must pay some freight, or her order has no size."""
    return np.where(chains.buyer_order_cost > 0, 0.0, 1e-9)


def _part_load_offers(chains: Chains, plain: Outcome, reservation: Array) -> tuple[Array, ...]:
    """For each count of trucks, the share and price that make a part load best for him."""
    owner, trucks = expand(np.ones(len(chains)), most_trucks(chains.with_share(0.0)))
    rows = chains[owner]
    # A part load earns him less than the full load would at the same landed cost.
    emptied = rows.landed_for_order(rows.order_cost(trucks), (trucks - 1) * rows.capacity)
    dearest = np.fmin(emptied, rows.landed_for_margin(reservation[owner]))
    hopes = game.full_load_peaks(
        rows, trucks, rows.unit_cost, np.minimum(dearest, 1e25 * rows.unit_cost)
    )
    hope = best_of_each(hopes.rows, hopes.value, len(owner))[0]
    wanted = np.flatnonzero((hope > plain.supplier_profit[owner]) & (rows.truck_cost > 0))
    owner, trucks, rows = owner[wanted], trucks[wanted], rows[wanted]
    scale = rows.margin(rows.unit_cost)

    def best_at(share: Array) -> tuple[Array, Array]:
        index = np.tile(np.arange(len(owner)), len(share))
        shared, count = rows[index].with_share(share.ravel()), trucks[index]
        knee, end = knee_and_end(shared, count, reservation[owner[index]])
        # Cutting off what earns under half of today's profit keeps an endless piece short.
        peaks = game.part_loads(shared, count, knee, end, plain.supplier_profit[owner[index]] / 2)
        value, best = best_of_each(peaks.rows, peaks.value, len(index))
        # Part loads vanish as α rises, so lean towards a lower share where there is none.
        value = np.where(
            best >= 0, np.maximum(value, -scale[index]), -scale[index] * (2 + shared.share)
        )
        return np.append(peaks.price, np.nan)[best].reshape(share.shape), value.reshape(share.shape)

    share, value = maximise(
        lambda share: best_at(share)[1], _least_share(rows), np.ones(len(rows)), SHARE_TOLERANCE, 17
    )
    return owner, trucks, best_at(share[None])[0][0], share, value


def _best_share_at(
    price: Array, chains: Chains, trucks: Array, reservation: Array
) -> tuple[Array, Array]:
    """The best share at a fixed price, among those at which she takes `trucks` trucks."""
    scale = chains.margin(chains.unit_cost)

    def value(share: Array) -> Array:
        index = np.tile(np.arange(len(chains)), len(share))
        answer = respond(chains[index].with_share(share.ravel()), price[index])
        profit = answer.value_if(reservation[index]).reshape(share.shape)
        taken = answer.trucks.reshape(share.shape)
        # A lower share means more trucks and more profit for her: lean the way that helps.
        lean = np.where((taken > trucks) & (profit > -np.inf), 2 - share, 3 + share)
        fits = (taken == trucks) & (profit > -np.inf)
        return np.where(fits, np.maximum(profit, -scale / 2), -scale * lean)

    share, best = maximise(value, _least_share(chains), np.ones(len(chains)), KINKED, 17)
    safer = np.maximum(share - 100 * KINKED, _least_share(chains))
    at_safer = value(safer[None])[0]
    return np.where(at_safer >= 0, safer, share), np.where(at_safer >= 0, at_safer, best)
