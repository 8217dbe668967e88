"""Prices and terms rounded so that the buyer still answers as planned, and the offer in words."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN
from itertools import product

from lotprice.demand import is_built_in
from lotprice.errors import InputError
from lotprice.options import TERM_NAMES, Offer
from lotprice.reports.layout import figure
from lotprice.scenarios import SCENARIOS
from lotprice.solution import Solution
from lotprice.solvers.native import route as native

_DIGITS = 9
# Rounding may cost the supplier this share of his profit.
_ROUNDING_LOSS = 1e-6


def printed_terms(solution: Solution) -> dict[str, str]:
    """The wholesale price and any terms, as text. Empty where there is no price."""
    if solution.wholesale_price is None:
        return {}
    candidates = _roundings(solution)
    first = next(candidates)
    if solution.chain is None or not is_built_in(solution.chain.demand):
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
    for digits in range(_DIGITS, 16):
        prices = [figure(price, digits, way), figure(price * (1 - 10.0 ** (1 - digits)), digits)]
        if solution.tick or float(figure(price, 12)) == price:
            prices = [_in_full(price, solution.tick)]
        for text, *ways in product(prices, *[(ROUND_FLOOR, ROUND_CEILING)] * len(terms)):
            rounded = (figure(v, digits - 1, w) for v, w in zip(terms.values(), ways, strict=True))
            yield {"wholesale_price": text} | dict(zip(terms, rounded, strict=True))


def _in_full(price: float, tick: float | None) -> str:
    """With at least the tick's decimals: 4.60, not 4.6."""
    text = figure(price, 15)
    places = [len(number.partition(".")[2]) for number in (text, figure(tick, 15))]
    return f"{price:.{places[1]}f}" if places[0] < places[1] else text


def _works(solution: Solution, terms: dict[str, str]) -> bool:
    assert solution.chain is not None
    try:
        offer = Offer(**{name: float(text) for name, text in terms.items()})
    except InputError:
        return False
    answer = native.respond(solution.chain, SCENARIOS[solution.scenario], offer)
    his, hers = solution.supplier_profit or 0.0, solution.buyer_profit or 0.0
    keeps_her_profit = (answer.buyer_profit or 0.0) >= hers - 1e-12 * abs(hers)
    return (
        answer.trucks == solution.trucks
        and (answer.supplier_profit or 0.0) >= his - _ROUNDING_LOSS * abs(his)
        and (keeps_her_profit or not solution.contract_accepted)
    )


def offer_in_words(solution: Solution) -> str | None:
    """A sentence for a quote, or `None` where there is no contract."""
    if not solution.contract_accepted:
        return None
    terms = printed_terms(solution)
    list_price = figure(solution.list_price, _DIGITS, ROUND_FLOOR)
    if solution.tick:
        list_price = _in_full(solution.list_price or 0.0, solution.tick)
    opening = f"The list price is {list_price} a unit. Pay {terms['wholesale_price']} a unit"
    if "buyer_freight_share" in terms:
        hers = float(terms["buyer_freight_share"]) * 100
        return (
            f"{opening} and {figure(hers, 13)}% of the freight; "
            f"we pay the other {figure(round(100 - hers, 12), 13)}%."
        )
    conditions = {
        "min_order_quantity": "order at least {} units at a time",
        "min_annual_volume": "buy at least {} units a year",
    }
    asked = " and ".join(
        text.format(terms[name]) for name, text in conditions.items() if name in terms
    )
    return f"{opening} instead, on all units, if you {asked}. You pay the freight."
