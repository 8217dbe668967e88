"""The options that only `price-list` takes: the help and argparse's settings for each."""

from typing import Any

PRICE_LIST_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "scenario": (
        "buyer-freight or supplier-freight (default: the first)",
        {"default": "buyer-freight", "metavar": "NAME"},
    ),
    "breaks": (
        "the least order of each bracket, as in 0,1000,3000, or a count of brackets to search "
        "for, as in 3 (default: one price)",
        {"metavar": "LIST|COUNT"},
    ),
    "tick": ("keep prices to multiples of this, such as 0.01", {"metavar": "STEP"}),
    "max-price": ("the most that any bracket may cost", {"metavar": "PRICE"}),
    "list-price": (
        "today's prices, to compare with: one price, a column, or a list as in 0:5.9,1000:5.6 "
        "or in a table's file",
        {"metavar": "PRICE|COLUMN|LIST"},
    ),
    "currency": ("a label for money, such as EUR or $", {"metavar": "LABEL|COLUMN"}),
    "unit": ("a label for the product, such as case or kg", {"metavar": "LABEL|COLUMN"}),
    "method": ("exact or pyomo (default: the first)", {"default": "exact", "metavar": "NAME"}),
    "solver": ("for pyomo: highs or scip (default: the first)", {"metavar": "NAME"}),
    "time-limit": ("settle for the best list found in this long", {"metavar": "SECONDS"}),
}
# Options that mean what they do for `batch`.
PRICE_LIST_SHARES = "solver-option set decimal encoding sheet json"
PRICE_LIST_OUTPUT = "a page (.html), or .xlsx, .csv, .tsv, .parquet or .json (default: text)"
