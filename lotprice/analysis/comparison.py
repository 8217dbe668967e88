"""The plain game, the four contracts and one firm, side by side."""

from typing import Any

import pandas as pd

from lotprice import api, limits
from lotprice.chain import Chain
from lotprice.errors import unknown
from lotprice.options import OFFER_NAMES, Options
from lotprice.scenarios import CONTRACTS, DEFAULT, SCENARIOS
from lotprice.solution import Solution

# The measures of table 5.2, all in per cent or percentage points.
MEASURES = {
    "CR1": "percent_of_centralized",
    "CR2": "points_of_centralized_gained",
    "CR3": "supplier_share_points_gained",
    "CR4": "supplier_gain_percent",
    "CR5": "buyer_share_points_gained",
    "CR6": "buyer_gain_percent",
    "CR7": "total_gain_percent",
}
_DECISIONS = (
    *OFFER_NAMES,
    *("retail_price", "annual_demand", "order_quantity", "trucks", "lot_multiplier"),
    *("supplier_profit", "buyer_profit", "total_profit"),
)
_METHODS = ("pyomo", "exact", "grid")
_OPTIONS = ("tick", "min_buyer_gain", "solver", "solver_options", "time_limit")


def compare(chain: Chain, method: str = "pyomo", **options: Any) -> pd.DataFrame:
    """A row each for `buyer-freight`, the four contracts and `centralized`.

    The columns are the decisions, each side's profit and gain, the thesis's measures CR1 to CR7
    by name, and each offer and shipment in words.
    `options` are `tick`, `min_buyer_gain` and the solver's.
    """
    return comparison_table(solve_all(chain, method, options))


def solve_all(chain: Chain, method: str, options: dict[str, Any]) -> list[Solution]:
    if method not in _METHODS:
        raise unknown("method for compare", method, _METHODS)
    for name in options.keys() - set(_OPTIONS):
        raise unknown("option", name, _OPTIONS)
    checked = Options.checked(SCENARIOS["quantity-discount"], method, options)
    plain = api.solve(chain, DEFAULT.name, method, **options | {"min_buyer_gain": None})
    if method == "pyomo":
        from lotprice.solvers.enumeration import solving

        contracts = []
        for name in CONTRACTS:
            limits.check_solvable(chain, SCENARIOS[name])
            solution = solving.solve(chain, SCENARIOS[name], checked, baseline=plain)
            contracts.append(api.noting_options(solution, checked))
    else:
        contracts = [api.solve(chain, name, method, **options) for name in CONTRACTS]
    firm = api.solve(
        chain, "centralized", method, **options | {"min_buyer_gain": None, "tick": None}
    )
    return [plain, *contracts, firm]


def comparison_table(solutions: list[Solution]) -> pd.DataFrame:
    """From the result of `solve_all`."""
    table = pd.DataFrame(
        {name: [getattr(s, name) for s in solutions] for name in _DECISIONS}, dtype=float
    )
    table = table.astype({"trucks": "Int64", "lot_multiplier": "Int64"})
    table.insert(0, "scenario", [solution.scenario for solution in solutions])
    table.insert(1, "status", [solution.status for solution in solutions])
    plain, firm = (table.iloc[[row] * len(table)].reset_index() for row in (0, -1))
    for side in ("supplier", "buyer", "total"):
        table[f"{side}_gain"] = table[f"{side}_profit"] - plain[f"{side}_profit"]
    return table.join(measures(table, plain, firm)).assign(
        offer=[solution.offer for solution in solutions],
        note=[" ".join(solution.notes) or None for solution in solutions],
        freight=pd.Series([solution.freight for solution in solutions], dtype=float),
        shipment=[solution.shipment and str(solution.shipment) for solution in solutions],
    )


def measures(contract: pd.DataFrame, plain: pd.DataFrame, firm: pd.DataFrame) -> pd.DataFrame:
    """CR1 to CR7, row by row. A ratio to a profit of nothing is left empty."""

    def percent(part: pd.Series, whole: pd.Series) -> pd.Series:
        return 100 * part / whole.where(whole > 1e-8 * plain.total_profit)

    def share_gained(side: str) -> pd.Series:
        return percent(contract[side], contract.total_profit) - percent(
            plain[side], plain.total_profit
        )

    def gain(side: str) -> pd.Series:
        return percent(contract[side] - plain[side], plain[side])

    values = (
        percent(contract.total_profit, firm.total_profit),
        percent(contract.total_profit - plain.total_profit, firm.total_profit),
        share_gained("supplier_profit"),
        gain("supplier_profit"),
        share_gained("buyer_profit"),
        gain("buyer_profit"),
        gain("total_profit"),
    )
    return pd.DataFrame(dict(zip(MEASURES.values(), values, strict=True)))
