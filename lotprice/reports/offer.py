"""A contract in words."""

from decimal import ROUND_FLOOR

from lotprice.formatting import figure
from lotprice.solution import Solution
from lotprice.solvers.quoting import DIGITS, in_full, printed_terms


def offer_in_words(solution: Solution) -> str | None:
    """A sentence for a quote, or `None` where there is no contract."""
    if not solution.contract_accepted:
        return None
    terms = printed_terms(solution)
    list_price = figure(solution.list_price, DIGITS, ROUND_FLOOR)
    if solution.tick:
        list_price = in_full(solution.list_price or 0.0, solution.tick)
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
