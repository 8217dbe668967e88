"""The options that only `fit` takes: the help and argparse's settings for each."""

from typing import Any

FIT_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "period": ("what one row covers: day, week, month, quarter or year", {}),
}
FIT_OUTPUT = "write to this file"
