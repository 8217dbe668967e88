"""The options that only `price-list` takes: the help and argparse's settings for each."""

from typing import Any

PRICE_LIST_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "scenario": (
        "buyer-freight or supplier-freight (default: the first)",
        {"default": "buyer-freight", "metavar": "NAME"},
    ),
}
# Options that mean what they do for `batch`.
PRICE_LIST_SHARES = "set decimal encoding sheet json"
PRICE_LIST_OUTPUT = "a page (.html), or .xlsx, .csv, .tsv, .parquet or .json (default: text)"
