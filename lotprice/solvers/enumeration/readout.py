"""A `Solution` read from the values in a model."""

from typing import Any

import pyomo.environ as pyo

from lotprice.models.spec import Model, Spec
from lotprice.solution import Solution

_DECISIONS = ("wholesale_price", "retail_price", "annual_demand", "order_quantity")
_PROFITS = ("supplier_profit", "buyer_profit", "total_profit")
_TERMS = ("margin", "ordering", "freight", "holding")


def _values(model: Model, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: float(pyo.value(model.component(name))) for name in names if hasattr(model, name)}


def trade(model: Model, spec: Spec) -> Solution:
    """The decisions and profits that the model's variables hold."""
    sides = ("firm",) if spec.scenario.is_centralized else ("supplier", "buyer")
    values = _values(model, _DECISIONS + _PROFITS)
    if spec.is_game:
        shared = ("buyer_freight_share",) if spec.scenario.shares_freight else ()
        values |= _values(model, (*shared, "min_order_quantity", "min_annual_volume"))
    trucks = round(model.trucks.value)
    is_full = values["order_quantity"] >= trucks * spec.chain.truck_capacity * (1 - 1e-9)
    return _solution(
        spec,
        status="optimal",
        trucks=trucks,
        lot_multiplier=round(model.lot_multiplier.value),
        load="full" if is_full else "part",
        breakdown=_values(model, tuple(f"{side}_{term}" for side in sides for term in _TERMS)),
        **values,
    )


def no_trade(spec: Spec) -> Solution:
    zero = None if spec.scenario.is_centralized else 0.0
    return _solution(spec, status="no-trade", supplier_profit=zero, buyer_profit=zero)


def _solution(spec: Spec, **values: Any) -> Solution:
    return Solution(
        scenario=spec.scenario.name,
        method="pyomo",
        chain=spec.chain,
        tick=spec.tick,
        **values | (vars(spec.offer) if spec.offer else {}),
    )
