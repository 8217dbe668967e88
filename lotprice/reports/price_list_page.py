"""One self-contained HTML page with a price list and what each buyer does with it."""

import base64
import io
import warnings
from collections.abc import Callable
from importlib import resources
from typing import Any

import jinja2
import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.ticker import EngFormatter

from lotprice.analysis.price_lists import result as words
from lotprice.analysis.price_lists.result import BestPriceList
from lotprice.formatting import html_table, printable
from lotprice.reports.plots import new_axes
from lotprice.scenarios import SCENARIOS
from lotprice.version import __version__

MAX_ROWS, MAX_BARS, MAX_DOTS = 1_000, 20, 1_500
_SUPPLIER, _BUYER, _QUIET = "#1f5fa8", "#e0912f", "#8a8f98"


def price_list_page(result: BestPriceList, source: str) -> str:
    tables = {
        "brackets": words.bracket_rows(result),
        "comparison": words.comparison_rows(result),
        "buyers": words.buyer_rows(result, MAX_ROWS),
    }
    content: dict[str, Any] = {k: Markup(html_table(rows, "<>")) for k, rows in tables.items()}
    if result.price_list:
        bars = min(len(result.names), MAX_BARS)
        content["list_plot"] = _pictures(result, _draw_list, 3.8)
        content["buyer_plot"] = _pictures(result, _draw_buyers, 1.4 + 0.32 * bars)
    template = (resources.files("lotprice.reports") / "price_list_page.html").read_text("utf-8")
    return jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        content,
        result=result,
        source=source,
        headline=_headline(result),
        meaning=SCENARIOS[result.scenario].meaning,
        remarks=words.remarks(result),
        most_bars=MAX_BARS,
        most_dots=MAX_DOTS,
        version=__version__,
    )


def _headline(result: BestPriceList) -> str:
    if result.price_list is None:
        return "No price list earns a profit."
    steps = [
        words.price_text(result, price) + f" from {words.exactly(least)} units" * (least > 0)
        for least, price in result.price_list.prices
    ]
    first = " and ".join(filter(None, [", ".join(steps[:-1]), steps[-1]]))
    return f"Charge {first}."


def _draw_list(ax: Any, result: BestPriceList) -> None:
    buying = result.buyers[result.buyers["status"] != "no-trade"].nlargest(
        MAX_DOTS, "annual_demand"
    )
    starts, prices = result.brackets["from"].to_numpy(), result.brackets["price"].to_numpy()
    end = 1.15 * max(starts[-1], buying["order_quantity"].max())
    ax.stairs(prices, [*starts, end], baseline=None, color=_SUPPLIER, linewidth=2, label="The list")
    if starts[0] > 0:
        ax.axvspan(0, starts[0], color="#eef0f3", label="Under the minimum")
    if result.single_price and result.gain_over_single_price:
        ax.axhline(result.single_price, color=_QUIET, linestyle="--", label="Best single price")
    # Buyers who place the same order share a dot.
    dots = buying.groupby(["order_quantity", "wholesale_price"])["annual_demand"].sum()
    orders, paid = np.transpose(list(dots.index))
    area = 12 + 400 * dots.to_numpy() / dots.max()
    ax.scatter(orders, paid, area, _BUYER, alpha=0.7, linewidths=0, zorder=3)
    ax.plot([], [], "o", color=_BUYER, label="Buyers' orders")
    low, high = (
        min(prices[-1], result.single_price or np.inf),
        max(prices[0], result.single_price or 0),
    )
    room = max(0.2 * (high - low), 0.03 * high)
    ax.set(xlabel="Units an order", ylabel="Price", xlim=(0, end), ylim=(low - room, high + room))
    ax.figure.legend(loc="outside upper center", ncols=2, frameon=False)


def _draw_buyers(ax: Any, result: BestPriceList) -> None:
    kind = "profit" if result.baseline_supplier_profit is None else "gain"
    his, hers = (result.buyers[f"{side}_{kind}"].to_numpy() for side in ("supplier", "buyer"))
    shown = np.argsort(-np.abs(his) - np.abs(hers), kind="stable")[:MAX_BARS]
    rows = np.arange(len(shown))
    ax.barh(rows - 0.2, his[shown], 0.4, color=_SUPPLIER, label="Supplier")
    ax.barh(rows + 0.2, hers[shown], 0.4, color=_BUYER, label="Buyer")
    names = [printable(result.names[at]) for at in shown]
    ax.set_yticks(rows, [n if len(n) < 20 else f"{n[:18]}…" for n in names], parse_math=False)
    ax.axvline(0, color=_QUIET, linewidth=0.8)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlabel("Profit a year" if kind == "profit" else "Change in yearly profit from today")
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.figure.legend(loc="outside upper center", ncols=2, frameon=False)


def _pictures(
    result: BestPriceList, draw: Callable[[Any, BestPriceList], None], height: float
) -> list[str]:
    """For a wide screen and for a narrow one."""
    sources = []
    for width in (8.4, 4.2):
        ax: Any = new_axes(width, height)
        draw(ax, result)
        ax.spines[["top", "right"]].set_visible(False)
        # Text stays text, so that the browser's fonts can show a name in any script.
        style: Any = {"svg.hashsalt": "lotprice", "svg.fonttype": "none"}
        with io.BytesIO() as svg, matplotlib.rc_context(style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            ax.figure.savefig(svg, format="svg", metadata=dict.fromkeys(["Date", "Creator"]))
            sources.append("data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode())
    return sources
