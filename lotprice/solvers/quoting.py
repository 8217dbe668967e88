"""Prices and terms rounded so that the buyer still answers as planned."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN
from itertools import product
from typing import Any

from lotprice.demand import is_built_in
from lotprice.errors import InputError
from lotprice.formatting import figure
from lotprice.limits import CLIFF_WIDTH
from lotprice.options import OFFER_NAMES, TERM_NAMES, Offer
from lotprice.scenarios import SCENARIOS
from lotprice.solution import Solution

DIGITS = 9
# Rounding may cost the supplier this share of his profit.
_ROUNDING_LOSS = 1e-6


def printed_terms(solution: Solution) -> dict[str, str]:
    """The wholesale price and any terms, as text. Empty where there is no price."""
    if solution.wholesale_price is None:
        return {}
    candidates = _roundings(solution)
    first = next(candidates)
    if solution.price_list or solution.chain is None or not is_built_in(solution.chain.demand):
        return first
    # An edited model can have an answer that the plain buyer would not give.
    exact = {name: repr(getattr(solution, name)) for name in first}
    if _works(solution, first) or not _works(solution, exact):
        return first
    return next((terms for terms in candidates if _works(solution, terms)), exact)


def _roundings(solution: Solution) -> Iterator[dict[str, str]]:
    """Shortest first, and each in the buyer's favour before the other way."""
    price = solution.wholesale_price or 0.0
    terms = {name: value for name in TERM_NAMES if (value := getattr(solution, name)) is not None}
    way = {"above": ROUND_FLOOR, "below": ROUND_CEILING}.get(
        solution.cliff or "", ROUND_FLOOR if solution.contract_accepted else ROUND_HALF_EVEN
    )
    for digits in range(DIGITS, 16):
        prices = [figure(price, digits, way), figure(price * (1 - 10.0 ** (1 - digits)), digits)]
        if solution.tick or float(figure(price, 12)) == price:
            prices = [in_full(price, solution.tick)]
        for text, *ways in product(prices, *[(ROUND_FLOOR, ROUND_CEILING)] * len(terms)):
            rounded = (figure(v, digits - 1, w) for v, w in zip(terms.values(), ways, strict=True))
            yield {"wholesale_price": text} | dict(zip(terms, rounded, strict=True))


def in_full(price: float, tick: float | None) -> str:
    """With at least the tick's decimals: 4.60, not 4.6."""
    text = figure(price, 15)
    places = [len(number.partition(".")[2]) for number in (text, figure(tick, 15))]
    return f"{price:.{places[1]}f}" if places[0] < places[1] else text


def past_the_cliff(solution: Solution) -> Solution | None:
    """Her answer just across the cliff that the price sits on, if that can be known."""
    if not solution.cliff or solution.chain is None or not is_built_in(solution.chain.demand):
        return None
    terms = {name: value for name in OFFER_NAMES if (value := getattr(solution, name)) is not None}
    step = CLIFF_WIDTH if solution.cliff == "above" else -CLIFF_WIDTH
    here = _answer(solution, terms)
    past = _answer(solution, terms | {"wholesale_price": terms["wholesale_price"] * (1 + step)})
    # An edited model or a held retail price gives an answer that the plain buyer would not.
    is_plain = math.isclose(here.buyer_profit or 0.0, solution.buyer_profit or 0.0, rel_tol=1e-7)
    return past if is_plain and past.cliff != solution.cliff else None


def _answer(solution: Solution, terms: dict[str, Any]) -> Solution:
    # On use, so that importing lotprice does not load NumPy.
    from lotprice.solvers.native import one_chain as native

    assert solution.chain is not None
    return native.respond(solution.chain, SCENARIOS[solution.scenario], Offer(**terms))


def _works(solution: Solution, terms: dict[str, str]) -> bool:
    try:
        answer = _answer(solution, {name: float(text) for name, text in terms.items()})
    except InputError:
        return False
    his, hers = solution.supplier_profit or 0.0, solution.buyer_profit or 0.0
    keeps_her_profit = (answer.buyer_profit or 0.0) >= hers - 1e-12 * abs(hers)
    return (
        answer.trucks == solution.trucks
        and (answer.supplier_profit or 0.0) >= his - _ROUNDING_LOSS * abs(his)
        and (keeps_her_profit or not solution.contract_accepted)
    )
