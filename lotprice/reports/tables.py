"""The comparison, the sweep and the sensitivity, as rows of text for a terminal or a page."""

from typing import Any

import pandas as pd

from lotprice.files.table_writer import cells
from lotprice.formatting import count_of, figure, money
from lotprice.solution import Solution
from lotprice.solvers.quoting import printed_terms

_MEASURE_LABELS = {
    "percent_of_centralized": "% of centralized profit (CR1)",
    "points_of_centralized_gained": "  rise, in points (CR2)",
    "supplier_share_points_gained": "Supplier's share, rise in points (CR3)",
    "supplier_gain_percent": "Supplier's gain, % (CR4)",
    "buyer_share_points_gained": "Buyer's share, rise in points (CR5)",
    "buyer_gain_percent": "Buyer's gain, % (CR6)",
    "total_gain_percent": "Total gain, % (CR7)",
}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as JSON takes them, with `None` for what is missing."""
    rows = zip(*(cells(column) for _, column in table.items()), strict=True)
    return [dict(zip(table.columns, row, strict=True)) for row in rows]


def _percent(value: float, sign: str = "") -> str:
    return "" if pd.isna(value) else f"{round(value, 2) + 0.0:{sign}.2f}"


def _count(value: float) -> str:
    return "" if pd.isna(value) else str(int(value))


def _has_tariff(solution: Solution) -> bool:
    return solution.chain is not None and solution.chain.tariff is not None


def _setback(quote: Solution) -> str:
    """What `drops_truck_at_percent` watches for."""
    fewer = "takes fewer or smaller trucks" if _has_tariff(quote) else "drops a truck"
    if quote.contract_accepted:
        return f"declines or {fewer}" if quote.trucks else "declines"
    return fewer if quote.trucks else "walks away"


def comparison_rows(solutions: list[Solution], table: pd.DataFrame) -> list[list[str]]:
    """A column for each scenario, under two rows of headings."""
    names = [
        solution.scenario.replace("buyer-freight", "no-contract").rpartition("-")
        for solution in solutions
    ]
    terms = [printed_terms(solution) for solution in solutions]
    rows = [["", *(name[0] for name in names)], ["", *(name[2] for name in names)]]
    for name, label in (
        ("wholesale_price", "Wholesale price"),
        ("buyer_freight_share", "Buyer's freight share"),
        ("min_order_quantity", "Minimum order"),
        ("min_annual_volume", "Minimum yearly volume"),
    ):
        rows.append([label, *(term.get(name, "") for term in terms)])
    for name in ("retail_price", "order_quantity"):
        rows.append([name.replace("_", " ").capitalize(), *map(figure, table[name])])
    rows.append(["Trucks", *map(_count, table["trucks"])])
    if _has_tariff(solutions[0]):
        rows.append(["Freight an order", *(figure(solution.freight) for solution in solutions)])
    scale = table["total_profit"].max()
    for side, owner in (("supplier", "Supplier's"), ("buyer", "Buyer's"), ("total", "Total")):
        rows.append([f"{owner} profit", *(money(v, scale, 6) for v in table[f"{side}_profit"])])
        rows.append(["  gain", *(money(v, scale, 6) for v in table[f"{side}_gain"])])
    return rows + [[label, *map(_percent, table[name])] for name, label in _MEASURE_LABELS.items()]


def sensitivity_rows(table: pd.DataFrame, quote: Solution) -> list[list[str]]:
    rows = [
        [
            "If this is off",
            "by",
            "Trucks",
            "He earns",
            "Change",
            "Could earn",
            f"She {_setback(quote)} at",
        ]
    ]
    scale = max(table["best_supplier_profit"].max(), abs(quote.supplier_profit or 0))
    for row in table.itertuples():
        drop = row.drops_truck_at_percent
        rows.append(
            [
                row.field.replace("_", " "),
                f"{row.change_percent:+g}%",
                "none" if row.supplier_profit == row.buyer_profit == 0 else _count(row.trucks),
                money(row.supplier_profit, scale, 6) or "out of range",
                _percent(row.profit_change_percent, "+")
                + "%" * pd.notna(row.profit_change_percent),
                money(row.best_supplier_profit, scale, 6),
                "" if pd.isna(drop) else "any error" if abs(drop) < 0.005 else f"{drop:+.2f}%",
            ]
        )
    return rows


def sensitivity_in_words(table: pd.DataFrame, quote: Solution) -> str:
    price = printed_terms(quote)["wholesale_price"]
    known = table.dropna(subset="supplier_profit")
    worst = known.loc[known["supplier_profit"].idxmin()]
    drops = int(known["drops_truck_at_percent"].notna().sum())
    ships = f"with {count_of(quote.trucks or 0, 'truck')} an order"
    if _has_tariff(quote):
        ships = f"from orders shipped as {quote.shipment}"
    return (
        f"Quoting {price}, the supplier expects {figure(quote.supplier_profit)} a year "
        f"{ships}. With one estimate "
        f"{abs(worst['change_percent']):g}% off, he earns {figure(worst['supplier_profit'])} at "
        f"worst, when {worst['field'].replace('_', ' ')} is "
        f"{'lower' if worst['change_percent'] < 0 else 'higher'} "
        f"than he thought. The buyer {_setback(quote)} in {drops or 'none'} of these {len(known)} "
        "cases. An error in price sensitivity turns the demand curve about today's retail price."
    )


def sweep_rows(table: pd.DataFrame) -> list[list[str]]:
    varied = list(table.columns[: list(table.columns).index("scenario")])
    shown = {name: name for name in varied} | {
        "wholesale_price": "Best price",
        "retail_price": "Retail price",
        **({"order_quantity": "Order"} if "freight" in table else {}),
        "trucks": "Trucks",
        "freight": "Freight",
        "supplier_profit": "Supplier",
        "total_profit": "Total",
        "quoted_trucks": "Trucks at quote",
        "quoted_supplier_profit": "Supplier at quote",
    }
    columns = []
    for name, label in shown.items():
        if name in table and table[name].notna().any():
            values = table[name].to_numpy(dtype=float, na_value=float("nan"))
            scale = abs(table[name]).max()
            is_sum = name.endswith("profit")
            columns.append([label, *(money(v, scale, 6) if is_sum else figure(v) for v in values)])
    if (table["status"] != "optimal").any():
        columns.append(["Status", *table["status"]])
    return [list(row) for row in zip(*columns, strict=True)]
