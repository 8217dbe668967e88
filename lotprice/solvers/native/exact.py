"""The exact method over arrays of chains: the global optimum, with no grid and no v_max."""

from collections.abc import Iterator

import numpy as np

from lotprice.limits import LEAST_GAIN, MAX_TRUCKS, too_many_trucks
from lotprice.options import Options
from lotprice.scenarios import Scenario
from lotprice.solution import PriceInterval
from lotprice.solvers.native import centralized, contracts, discounts, game, sharing
from lotprice.solvers.native.buyer import most_trucks
from lotprice.solvers.native.chains import Array, Chains, ElasticChains
from lotprice.solvers.native.outcome import Outcome
from lotprice.solvers.native.results import Results
from lotprice.solvers.native.stretches import Stretches, price_at, stretches

# Chains are solved in batches of about this many (chain, trucks) rows, to bound memory.
_BATCH_ROWS = 20_000
# The bound on a contract's order is loose, so it may pass the size limit by this much.
_MOST_CONTRACT_TRUCKS = 25 * MAX_TRUCKS


@np.errstate(all="ignore")
def solve(chains: Chains, scenario: Scenario, options: Options) -> Results:
    """Solve every chain. Each must have passed `limits.check_solvable`."""
    if scenario.is_centralized:
        outcome = Outcome.none(len(chains))
        for batch in _batches(centralized.most_trucks(chains)):
            outcome[batch] = centralized.solve(chains[batch])
        return Results(outcome)
    plain = _solve_game(chains, np.zeros(len(chains)), options.tick)
    return _solve_contract(chains, scenario, options, plain) if scenario.is_contract else plain


def _batches(rows: Array) -> Iterator[Array]:
    if len(rows) == 1:
        yield np.zeros(1, dtype=np.intp)
    elif len(rows):
        number = np.cumsum(rows) // _BATCH_ROWS
        yield from np.split(np.arange(len(rows)), np.flatnonzero(np.diff(number)) + 1)


def _each(tick: float | None, count: int) -> Array | None:
    return None if tick is None else np.full(count, tick)


def _falls_short(outcome: Outcome, planned: Array) -> Array:
    """Where her true answer does not give him what the search promised: a fault, not a result."""
    slack = 1e-7 * planned + 1e-9 * outcome.wholesale_price * outcome.annual_demand
    return (planned >= 0) & ~(outcome.trades & (outcome.supplier_profit >= planned - slack))


def _solve_game(chains: Chains, reservation: Array, tick: float | None) -> Results:
    price, planned = np.empty((2, len(chains)))
    curve = None
    for batch in _batches(most_trucks(chains)):
        picked = chains[batch]
        curve = stretches(picked, reservation[batch])
        found = game.best_price(picked, curve, reservation[batch], _each(tick, len(batch)))
        price[batch], planned[batch] = found
    results = Results.answering(chains, price)
    results.failed = _falls_short(results.outcome, planned)
    if curve is not None and len(chains) == 1:
        results.response_curve = _intervals(curve)
    return results


def _solve_contract(
    chains: Chains, scenario: Scenario, options: Options, start: Results
) -> Results:
    plain = start.outcome
    reservation = np.maximum(plain.buyer_profit, 0) * (1 + (options.min_buyer_gain or 0))
    trading = np.flatnonzero(plain.trades)
    offered, failed = Outcome.none(len(chains)), start.failed
    if options.buyer_freight_share is not None:
        shared = chains[trading].with_share(options.buyer_freight_share)
        fixed = _solve_game(shared, reservation[trading], options.tick)
        offered[trading] = fixed.outcome
        failed[trading] |= fixed.failed
        accepted = offered.trades
    else:
        for part in _batches(_rows_needed(chains[trading], scenario, plain[trading])):
            batch = trading[part]
            given = plain[batch], reservation[batch], _each(options.tick, len(batch))
            if scenario.shares_freight:
                outcome, planned = sharing.best_sharing(chains[batch], *given)
            else:
                outcome, planned = contracts.best_discount(chains[batch], scenario, *given)
            offered[batch] = outcome
            failed[batch] |= _falls_short(outcome, planned)
        accepted = offered.trades & (
            offered.supplier_profit > plain.supplier_profit * (1 + LEAST_GAIN)
        )
    cliff = np.where(accepted, 0, start.cliff)
    return Results(offered.where(accepted, plain), cliff, failed, plain, accepted)


def _rows_needed(chains: Chains, scenario: Scenario, plain: Outcome) -> Array:
    if scenario.shares_freight:
        return 10 * most_trucks(chains.with_share(0.0))
    if scenario.has_min_volume:
        order_cost = chains.buyer_order_cost + chains.supplier_order_cost
        order = discounts.largest_volume_offer(chains, order_cost)
    else:
        order = discounts.largest_quantity_offer(chains, plain, plain.buyer_profit)
    trucks = np.clip(order / chains.capacity, 1, chains.max_trucks)
    if (trucks > _MOST_CONTRACT_TRUCKS).any():
        raise too_many_trucks(chains.capacity[trucks.argmax()], trucks.max())
    return 3 * trucks


def _intervals(curve: Stretches) -> tuple[PriceInterval, ...]:
    """One chain's response curve, from the unit cost up to where she walks away."""
    chains = curve.chains
    knee, end = price_at(chains, curve.trucks, np.stack([curve.knee, curve.end]))[0]
    # With no freight to pay, an elasticity up to 2 leaves her a profit at any price.
    if isinstance(chains, ElasticChains) and chains.share[0] * chains.truck_cost[0] == 0:
        end[0] = np.inf if chains.sensitivity[0] <= 2 else end[0]
    intervals = []
    low = float(chains.unit_cost[0])
    for trucks, *ends in zip(*(x[::-1].tolist() for x in (curve.trucks, knee, end)), strict=True):
        for load, high in zip(("full", "part"), ends, strict=True):
            if high > low * (1 + 1e-11):
                intervals.append(PriceInterval(low, high, int(trucks), load))
                low = high
    return tuple(intervals)
