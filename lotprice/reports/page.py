"""One self-contained HTML page for a manager."""

import base64
import io
from collections.abc import Callable
from importlib import resources
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup

from lotprice import api
from lotprice.analysis import comparison, what_if
from lotprice.analysis.checking import Check, check, check_table
from lotprice.chain import Chain
from lotprice.errors import SolverError
from lotprice.formatting import count_of, figure, html_table, money
from lotprice.modelling import build_model
from lotprice.reports import plots, tables
from lotprice.reports.formulation import SOURCE, formulation_html
from lotprice.reports.freight_plot import plot_freight
from lotprice.reports.summary import decision_rows, profit_rows
from lotprice.scenarios import DEFAULT, SCENARIOS
from lotprice.solution import Solution
from lotprice.solvers.quoting import printed_terms
from lotprice.version import __version__


def report(chain: Chain, scenario: str, options: dict[str, Any]) -> tuple[str, Check]:
    """The page, and the cross-check on it. `options` are those of `check`."""
    checked = check(chain, scenario, **options)
    best = checked.rows[0].solution or checked.rows[1].solution
    if best is None:
        raise SolverError(" ".join(checked.failures))
    case = SCENARIOS[scenario]
    rules: dict[str, Any] = {
        n: options.get(n) for n in ("tick", "min_buyer_gain", "buyer_freight_share")
    }
    content: dict[str, Any] = {
        "name": chain.name or "Unnamed chain",
        "scenario": case,
        "best": best,
        "check": checked,
        "check_table": _table(check_table(checked)),
        "formulation": Markup(formulation_html(build_model(chain, scenario, **rules))),
        "source": SOURCE,
        "version": __version__,
        **_recommendation(best),
        **_contracts(chain, rules["tick"], rules["min_buyer_gain"]),
    }
    if not case.is_centralized:
        game, tick = DEFAULT.name if case.is_contract else scenario, rules["tick"]
        if api.solve(chain, game, "exact").response_curve:
            content["profit_plot"] = _pictures(
                lambda ax: plots.plot_profit(chain, game, tick=tick, ax=ax)
            )
            content["order_plot"] = _pictures(
                lambda ax: plots.plot_orders(chain, game, tick=tick, ax=ax)
            )
    if case.has_freight and (chain.tariff or (chain.truck_cost and chain.pack_size)):
        content["freight_plot"] = _pictures(
            lambda ax: plot_freight(chain, order=best.order_quantity, ax=ax)
        )
    if best.wholesale_price:
        table = what_if.sensitivity(chain, scenario, **rules)
        content["sensitivity"] = tables.sensitivity_in_words(table, best)
        content["sensitivity_table"] = _table(tables.sensitivity_rows(table, best))
    template = (resources.files("lotprice.reports") / "page.html").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template).render(content), checked


def _table(rows: Any, align: str = "<>", has_header: bool = True) -> Markup:
    return Markup(f'<div class="scroll">{html_table(rows, align, has_header)}</div>')


def _recommendation(best: Solution) -> dict[str, Any]:
    if not best.trades:
        return {
            "headline": "Do not trade on these figures.",
            "outcome": "The margin is too thin to cover ordering, freight and stock. Cheaper or "
            "larger trucks, a lower unit cost or stronger demand could change that.",
        }
    total = best.total_profit
    how = f"in {count_of(best.trucks or 0, 'truck')}"
    if best.chain and best.chain.tariff:
        how = f"sent as {best.shipment}"
    ships = (
        f"{figure(best.order_quantity, 4)} units at a time, {how}, and "
        f"sells {figure(best.annual_demand, 4)} a year at {figure(best.retail_price, 4)} each."
    )
    if best.wholesale_price is None:
        headline = f"Sell at {figure(best.retail_price)} a unit."
        outcome = f"The firm ships {ships} It earns {money(total, total, 6)} a year."
    else:
        headline = (
            f"Quote {printed_terms(best)['wholesale_price']} a "
            f"unit{', under a contract' * bool(best.offer)}."
        )
        outcome = (
            f"The buyer then orders {ships} The supplier earns "
            f"{money(best.supplier_profit, total, 6)} "
            f"a year, and the buyer {money(best.buyer_profit, total, 6)}."
        )
    return {
        "headline": headline,
        "outcome": outcome,
        "decisions": _table(decision_rows(best), "<><", has_header=False),
        "profits": _table(profit_rows(best, 6)),
    }


def _contracts(chain: Chain, tick: Any, min_buyer_gain: Any) -> dict[str, Any]:
    solutions = comparison.solve_all(
        chain, "exact", {"tick": tick, "min_buyer_gain": min_buyer_gain}
    )
    table = comparison.comparison_table(solutions)
    offered = [solution for solution in solutions if solution.offer]
    if not solutions[0].trades:
        firm = solutions[-1].total_profit
        rest = f" One firm that owned both stages could earn {figure(firm)} a year." * (firm > 0)
        return {"contracts": f"With no plain trade, a contract has no deal to improve.{rest}"}
    words = "No contract earns the supplier more while leaving the buyer what she needs."
    if offered:
        # Among contracts that earn the same, the one with the fewest terms comes first.
        winner = max(offered, key=lambda s: float(f"{s.supplier_profit:.7g}"))
        row, scale = table.iloc[solutions.index(winner)], winner.total_profit
        words = (
            f"The best contract is a {winner.scenario.replace('-', ' ')}. It earns the supplier "
            f"{money(row.supplier_gain, scale, 6)} more a year than a plain price with "
            "freight paid by the buyer, and the buyer "
            + (
                f"{money(row.buyer_gain, scale, 6)} more."
                if row.buyer_gain > 1e-6 * scale
                else "no less."
            )
        )
    upper, lower, *rows = tables.comparison_rows(solutions, table)
    header = [f"{first} {second}".strip() for first, second in zip(upper, lower, strict=True)]
    return {
        "contracts": words,
        "offers": [(s.scenario.replace("-", " ").capitalize(), s.offer) for s in offered],
        "contract_plot": _pictures(lambda ax: plots.plot_contracts(table, ax=ax)),
        "contract_table": _table([header, *rows[:-6]]),
    }


def _pictures(draw: Callable[[Any], object]) -> list[str]:
    """A wide and a narrow drawing, so that the labels stay legible on a phone."""
    pictures = []
    for size in ((8.4, 3.9), (4.0, 3.3)):
        ax, svg = plots.new_axes(*size), io.BytesIO()
        draw(ax)
        with matplotlib.rc_context({"svg.hashsalt": "lotprice", "svg.fonttype": "path"}):
            ax.figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})  # type: ignore[union-attr]
        pictures.append("data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode())
    return pictures
