"""A column of cells as numbers. Plain columns take a fast path that gives the same values."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from lotprice.errors import InputError
from lotprice.files.table_writer import cells
from lotprice.number_text import AmbiguousNumber, decimal_marks, settled_mark, to_number
from lotprice.solvers.native.chains import Array

_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\-\n{mark}]") for mark in ".,"}
_PROOF = {
    mark: re.compile(
        rf"^(?![+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$)[+-]?\d*[{mark}]\d+(?:[eE].*)?$", re.M
    )
    for mark in ".,"
}


def checked_decimal(decimal: str | None) -> str | None:
    marks = {None: None, ".": ".", ",": ",", "point": ".", "comma": ","}
    if decimal not in list(marks):
        raise InputError(f'decimal is {decimal!r}, but it must be "." or ",".')
    return marks[decimal]


def _plain(column: pd.Series, marks: str) -> tuple[str, Array] | None:
    """The column as one text and as numbers, if its cells hold only digits and one of `marks`."""
    try:
        text = "\n".join(values := column.tolist())
        for mark in marks:
            if not _NOT_PLAIN[mark].search(text) and text.count("\n") == len(values) - 1:
                parts = text.replace(",", ".").split("\n")
                return text, np.array([float(part or "nan") for part in parts])
    except (TypeError, ValueError):
        pass
    return None


def marks_in(columns: Iterable[pd.Series]) -> set[str]:
    """The decimal marks that the text in these columns proves."""
    marks = set()
    for column in columns:
        if column.dtype.kind in "fiu":
            continue
        if plain := _plain(column, ".,"):
            marks |= {mark for mark in ".," if mark in plain[0] and _PROOF[mark].search(plain[0])}
        else:
            marks |= decimal_marks({cell for cell in column.tolist() if isinstance(cell, str)})
    return marks


def mark_for(
    columns: Iterable[pd.Series], decimal: str | None, points_are_safe: bool = True
) -> str | None:
    return checked_decimal(decimal) or settled_mark(marks_in(columns), points_are_safe)


def numbers(
    column: pd.Series, name: str, mark: str | None, percent: bool = False
) -> tuple[Array, dict[int, str]]:
    """The values, NaN where blank or unreadable, and by position a message for the unreadable."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True), {}
    if mark != "?" and (plain := _plain(column, mark or ".")):
        return plain[1], {}
    values, faults = np.full(len(column), np.nan), {}
    for position, cell in enumerate(cells(column)):
        if cell is None or (isinstance(cell, str) and not cell.strip()):
            continue
        try:
            values[position] = to_number(name, cell, percent=percent, decimal=mark)
            if np.isnan(values[position]):
                faults[position] = f"{name} is {cell!r}, but it must be a number."
        except AmbiguousNumber as error:
            faults[position] = f"{error} Or name the decimal mark, with --decimal . or --decimal ,"
        except InputError as error:
            faults[position] = str(error)
    return values, faults
