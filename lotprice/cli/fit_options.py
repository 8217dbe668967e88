"""The options that only `fit` takes: the help and argparse's settings for each."""

from typing import Any

_COLUMN = {"metavar": "COLUMN"}
FIT_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "period": (
        "what one row covers: day, week, month, quarter or year (default: by the dates)",
        {},
    ),
    "price": ("the retail price (default: found by its name)", _COLUMN),
    "quantity": ("the units sold (default: found by its name)", _COLUMN),
    "revenue": ("the money taken, in place of the price or the quantity", _COLUMN),
    "date": ("the date; rows of one outlet and date are added up", _COLUMN),
    "date-order": ("dmy, mdy or ymd, where the dates do not show which", {"metavar": "ORDER"}),
    "outlet": ("the store or region; each gets its own level of demand", _COLUMN),
    "controls": (
        "what to hold equal, such as a promotion; also trend, season, and C(COLUMN) for numbers "
        "that are categories",
        {"action": "extend", "nargs": "+", **_COLUMN},
    ),
    "by": ("the product; gives a table with a curve for each", _COLUMN),
}
FIT_OUTPUT = "a page with plots (.html), or text; with --by, .html, .csv, .tsv, .xlsx or .parquet"
