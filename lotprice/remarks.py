"""What follows from a result's decisions, whichever method found them: shipping and remarks."""

import dataclasses
from typing import Any

from lotprice.scenarios import SCENARIOS
from lotprice.shipment import Shipment
from lotprice.solution import Solution

# A solver's order may miss the end of a way to ship by these shares, the likeliest first.
_MISSES = (5e-10, 0.0, 1e-6, -1e-9, -1e-6)


def with_remarks(solution: Solution) -> Solution:
    """The solution with its shipping and the standard remarks. A method's own notes stand alone."""
    shipping = _shipping(solution)
    cliff = _cliff(solution, shipping.get("shipment"), shipping.get("trucks"))
    return dataclasses.replace(
        solution,
        **shipping,
        notes=solution.notes or _notes(solution),
        warnings=(*cliff, *_warnings(solution), *solution.warnings),
    )


def _shipping(solution: Solution) -> dict[str, Any]:
    """`freight`, `shipment`, `trucks` and `load`, true to any trucks and freight already set."""
    chain, order = solution.chain, solution.order_quantity
    if chain is None or order is None:
        return {}
    tariff, has_freight = chain.effective_tariff, SCENARIOS[solution.scenario].has_freight
    for miss in (*_MISSES, 0.0):
        shipment = tariff.shipment(order * (1 - miss))
        freight = shipment.cost * has_freight
        trucks = sum(size.number for size in shipment.trucks)
        is_dearer = solution.freight is not None and solution.freight > freight * (1 + 1e-7)
        if solution.trucks in (None, trucks) and not is_dearer:
            break
    if not shipment.is_full:
        # Unless the order is just past a jump in freight, describe the order itself.
        exactly = tariff.shipment(order)
        if exactly.trucks == shipment.trucks and exactly.cost <= shipment.cost * (1 + 1e-7):
            shipment = exactly
    return {
        "freight": shipment.cost * has_freight,
        "shipment": shipment,
        "trucks": trucks if solution.trucks is None else solution.trucks,
        "load": "full" if shipment.is_full else "part",
    }


def _extrapolation(solution: Solution) -> list[str]:
    chain, price = solution.chain, solution.retail_price
    if chain is None or price is None:
        return []
    if chain.min_observed_price and price < chain.min_observed_price * (1 - 1e-9):
        side = f"below {chain.min_observed_price:.6g}, the lowest"
    elif chain.max_observed_price and price > chain.max_observed_price * (1 + 1e-9):
        side = f"above {chain.max_observed_price:.6g}, the highest"
    else:
        return []
    return [
        f"The retail price of {price:.6g} is {side} that the demand fit saw, so this result "
        "extrapolates the demand curve."
    ]


def _notes(solution: Solution) -> tuple[str, ...]:
    if solution.status == "no-trade":
        if solution.supplier_profit is None:
            return ("No trade: at every retail price the firm would make a loss.",)
        return ("No trade: at every wholesale price the supplier or the buyer would make a loss.",)
    if solution.contract_accepted is False:
        return (
            "No contract of this kind earns the supplier more while the buyer keeps her profit, "
            "so the result is the plain buyer-freight equilibrium.",
        )
    return ()


def _cliff(solution: Solution, shipment: Shipment | None, trucks: int | None) -> list[str]:
    chain = solution.chain
    if solution.cliff is None or chain is None:
        return []
    fewer, more = "walks away" if trucks == 1 else "drops a truck", "adds a truck"
    if chain.tariff is not None:
        today = f"her order, which now ships as {shipment}"
        fewer, more = f"cuts {today}", f"raises {today}"
    elif chain.pack_size:
        fewer, more = "orders fewer packs", "orders more packs"
    if abs(solution.buyer_profit or 0) < 1e-6 * solution.breakdown["buyer_margin"]:
        fewer = "walks away"
    if solution.cliff == "above":
        return [f"The price sits on a cliff: any higher and the buyer {fewer}. Round down."]
    return [f"The price sits on a cliff: any lower and the buyer {more}. Round up."]


def _binding_limits(solution: Solution) -> list[str]:
    chain, order = solution.chain, solution.order_quantity
    if chain is None or order is None:
        return []
    limits = {
        "max_trucks": chain.max_trucks and chain.max_trucks * chain.truck_capacity,
        "max_order_quantity": chain.max_order_quantity,
    }
    next_order = order + (chain.pack_size or 0.0)
    return [
        f"{name} binds: the order fills the limit of {getattr(chain, name):.12g}. "
        "A higher limit could change the answer."
        for name, limit in limits.items()
        if limit and next_order > limit * (1 + 1e-9 if chain.pack_size else 1 - 1e-9)
    ]


def _warnings(solution: Solution) -> list[str]:
    warnings = [*_binding_limits(solution), *_extrapolation(solution)]
    before, after = solution.baseline_supplier_profit, solution.supplier_profit
    if before is not None and after is not None and after < before * (1 - 1e-6):
        warnings.append(
            f"These terms earn the supplier {before - after:,.6g} less than no contract."
        )
    return warnings
