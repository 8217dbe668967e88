"""A table of sales as prices and yearly demands."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from lotprice.errors import InputError, InputWarning, unknown
from lotprice.fields import squash
from lotprice.formatting import count_of
from lotprice.solvers.native.chains import Array
from lotprice.tables.numbers import mark_for, numbers

PERIODS = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
# Headers that are understood, the likeliest first.
_HEADERS = {
    "price": ("price", "retailprice", "unitprice"),
    "quantity": ("quantity", "qty", "unitssold", "units"),
    "period": ("period",),
}
_SUMMARY = re.compile(r"\W*((grand |sub-?)?totals?|sum|average|mean)[\W\d]*", re.IGNORECASE)


class Sales(NamedTuple):
    price: Array
    demand: Array
    period: str
    notes: list[str]


def read_sales(
    frame: pd.DataFrame, period: str | None, decimal: str | None, points_are_safe: bool = True
) -> Sales:
    is_summary = np.array([_is_summary(row) for row in frame.to_numpy()], dtype=bool)
    notes = [
        f"Left out row {label}, which sums up the others." for label in frame.index[is_summary]
    ]
    frame = frame[~is_summary]
    columns = {name: _column(frame, name) for name in ("price", "quantity")}
    mark = mark_for(columns.values(), decimal, points_are_safe)
    price, quantity = (_values(column, name, mark) for name, column in columns.items())
    if mark is None and any(
        "." in cell for c in columns.values() for cell in c if isinstance(cell, str)
    ):
        message = "numbers such as 1.234 are read with a decimal point. If not, use --decimal ,"
        warnings.warn(message, InputWarning, stacklevel=3)
    is_whole = ~np.isnan(price + quantity)
    if blanks := int((~is_whole).sum()):
        notes.append(f"Left out {count_of(blanks, 'row')} without a price or a quantity.")
    period, per_year = _periods(frame[is_whole], period, notes)
    return Sales(price[is_whole], quantity[is_whole] * per_year, period, notes)


def _is_summary(cells: Array) -> bool:
    return any(isinstance(cell, str) and _SUMMARY.fullmatch(cell) for cell in cells)


def is_sales_column(header: str) -> bool:
    return any(_key(header) in names for names in _HEADERS.values())


def _key(header: object) -> str:
    return squash(str(header)).partition("(")[0]


def _find(frame: pd.DataFrame, name: str) -> list[int]:
    keys = [_key(header) for header in frame.columns]
    first = next((alias for alias in _HEADERS[name] if alias in keys), None)
    return [at for at, key in enumerate(keys) if key == first]


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    found = _find(frame, name)
    if len(found) != 1:
        headers = ", ".join(map(str, frame.columns))
        raise InputError(
            f"the table has {len(found) or 'no'} columns for {name}, among {headers:.200}. "
            f"Name exactly one of them {name}."
        )
    return frame.iloc[:, found[0]]


def _values(column: pd.Series, name: str, mark: str | None) -> Array:
    values, faults = numbers(column, name, mark)
    least = "above 0" if name == "price" else "0 or more"
    for at in np.flatnonzero(np.isinf(values) | (values < 0) | ((values == 0) & (name == "price"))):
        faults[int(at)] = f"{name} is {values[at]:g}, but it must be finite and {least}."
    if faults:
        raise InputError(
            f"row {column.index[min(faults)]}, column {column.name}: {faults[min(faults)]}"
        )
    return values


def _period_named(text: object) -> str | None:
    word = squash(str(text)).replace("daily", "day").replace("annual", "year")
    word = word.removesuffix("ly").removesuffix("s")
    return word if word in PERIODS else None


def _periods(frame: pd.DataFrame, stated: str | None, notes: list[str]) -> tuple[str, Array | int]:
    """The rows' period in words, and how many of each make a year."""
    found = _find(frame, "period")
    words = [_period_named(text) for text in frame.iloc[:, found[0]]] if found else []
    if stated is not None and _period_named(stated) is None:
        raise unknown("period", stated, PERIODS)
    if not any(words):
        if stated is None:
            notes.append(
                "No period was given. If a row is not a year's sales, say so: --period week."
            )
        period = _period_named(stated) or "year"
        return period, PERIODS[period]
    for label, word, text in zip(frame.index, words, frame.iloc[:, found[0]], strict=True):
        if word is None:
            raise InputError(f"row {label}: {unknown('period', text, PERIODS)}")
        if stated is not None and word != _period_named(stated):
            raise InputError(f"period is {stated!r}, but row {label} says {text!r}. Leave it out.")
    return " or ".join(p for p in PERIODS if p in words), np.array([PERIODS[str(w)] for w in words])
