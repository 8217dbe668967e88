"""One price list for many buyers. docs/price-lists.md explains the problem and the methods."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lotprice.analysis.price_lists import designing
from lotprice.analysis.price_lists.buyers import TABLE_OPTIONS, Reading, read_buyers
from lotprice.analysis.price_lists.confirming import confirmed
from lotprice.analysis.price_lists.request import Request, check_method, optional
from lotprice.analysis.price_lists.result import BestPriceList
from lotprice.analysis.price_lists.search import Watch
from lotprice.chain import Chain
from lotprice.errors import InputError, unknown
from lotprice.price_list import PriceList
from lotprice.tables.asked import ASKED

__all__ = ["BestPriceList", "best_price_list", "price_list_model", "solve_price_list_model"]


def best_price_list(
    buyers: Sequence[Chain] | pd.DataFrame,
    scenario: str = "buyer-freight",
    *,
    breaks: Iterable[float] | int | None = None,
    tick: float | None = None,
    max_price: float | None = None,
    list_price: float | PriceList | str | None = None,
    method: str = "exact",
    time_limit: float | None = None,
    solver: str | None = None,
    solver_options: Mapping[str, Any] | None = None,
    **reading: Any,
) -> BestPriceList:
    """The all-units list, with prices that do not rise, that earns the supplier most.

    Args:
        buyers: Chains with the same `unit_cost`, or a table of them.
        scenario: `buyer-freight` or `supplier-freight`.
        breaks: The least order of each bracket, or a count of brackets, whose breaks are then
            searched for. Without it, the best single price.
        tick: Prices are multiples of this. Optional for a single price.
        max_price: No bracket costs more, and so none can be closed.
        list_price: Today's price, today's `PriceList`, or the name of a column of prices.
        method: `exact`, or `pyomo`, which takes `solver` and `solver_options`.
        time_limit: Seconds after which to settle for the best list so far.
        **reading: For a table: `common`, `tariff`, `pack_size`, `max_order_quantity`, `unit_load`,
            `currency`, `unit` and `decimal`, as in `solve_table`. A column with the very name of
            a tariff's, a pack's or a storage limit's option is read without it.

    Raises:
        InputError: An option or any buyer is wrong.
        SolverError: There is no answer to trust.
    """
    request = Request.checked(scenario, breaks, tick, max_price)
    check_method(method, request, solver, solver_options)
    seconds = optional("time_limit", time_limit)
    read = read_buyers(buyers, request, _reading(buyers, reading), list_price)
    return designing.design(read, request, method, solver, solver_options, seconds)


def price_list_model(
    buyers: Sequence[Chain] | pd.DataFrame,
    scenario: str = "buyer-freight",
    *,
    breaks: Iterable[float] | None = None,
    tick: float | None = None,
    max_price: float | None = None,
    list_price: float | PriceList | str | None = None,
    prices: Iterable[float] | None = None,
    **reading: Any,
) -> Any:
    """The problem of `best_price_list` as a Pyomo model, to add rules to.

    `prices`, in place of `tick` and `max_price`, are those that the list may post. Without them
    the model has every tick from the unit cost to a quarter past the dearest price that any buyer
    would get alone, and further if the best list without rules needs it.
    """
    from lotprice.analysis.price_lists import programme

    request = Request.checked(scenario, breaks, tick, max_price, needs_tick=False)
    if request.count:
        raise InputError(
            f"breaks is {breaks}, but a model needs the least order of each bracket. Take them "
            f"from best_price_list(buyers, breaks={breaks}, tick=...).breaks."
        )
    if (prices is None) == (tick is None) or (prices is not None and max_price is not None):
        raise InputError(
            "a model chooses among a set of prices. Give either a tick, such as 0.05, with or "
            "without max_price, or your own prices."
        )
    read = read_buyers(buyers, request, _reading(buyers, reading), list_price)
    with np.errstate(all="ignore"):
        setting, bounds, single = designing.prepared(read, request)
        if prices is None:
            best = designing.searched(bounds, request, single, Watch())
            allowed = programme.prices_around(setting, bounds, best)
        else:
            allowed = programme.checked_prices(prices, setting)
        return programme.build(setting, request.breaks, allowed, are_given=prices is not None)


def solve_price_list_model(
    model: Any,
    solver: str = "highs",
    *,
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> BestPriceList:
    """Solve a model from `price_list_model` as it stands, and confirm each buyer's answer.

    The list keeps every bracket that has a price, since a rule may speak of it.

    Raises:
        InfeasibleError: No list meets the rules.
        SolverError: There is no answer to trust.
    """
    from lotprice.analysis.price_lists import programme

    proposal = programme.solve(model, solver, solver_options, optional("time_limit", time_limit))
    proposal = dataclasses.replace(proposal, notes=(programme.scope_of(model),))
    with np.errstate(all="ignore"):
        return confirmed(programme.source_of(model).setting, proposal, simplify=False)


def _reading(buyers: Any, options: dict[str, Any]) -> Reading:
    known = ("common", "decimal", *TABLE_OPTIONS)
    if strange := [name for name in options if name not in known]:
        own = ("breaks", "tick", "max_price", "list_price")
        raise unknown("option", strange[0], (*own, *known))
    common = options.get("common")
    if not isinstance(common or {}, Mapping):
        raise InputError(f"common is {common!r:.60}; give a dict of fields and their values.")
    asked = {name: options.get(name) for name in TABLE_OPTIONS}
    # So that a table of chains' fields means those chains.
    for name in ASKED if isinstance(buyers, pd.DataFrame) else ():
        if name in buyers.columns and asked[name] is None and name not in (common or {}):
            asked[name] = name
    return Reading(common, asked, options.get("decimal"))
