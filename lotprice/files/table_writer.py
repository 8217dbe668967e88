"""Writing a table chunk by chunk, so that text stays text in a spreadsheet."""

import csv
import datetime
import math
import re
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from lotprice.errors import InputError
from lotprice.files.output import PathLike, check_target, replacing, suffix_among

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
XLSX_ROWS = 1_048_575
_FORMULA = re.compile(r"(?![+-]?[\d.,]+(?:[eE][+-]?\d+)?%?\Z)\s*[=+\-@]")


def check_table_target(
    target: PathLike | None, source: PathLike | None = None, rows: int = 0
) -> None:
    if target is not None:
        suffix = suffix_among(check_target(target, source), SUFFIXES)
        if suffix == ".xlsx" and rows > XLSX_ROWS:
            raise InputError(
                f"{target} would have {rows:,} rows; a sheet holds {XLSX_ROWS:,}. Write .csv "
                "or .parquet."
            )


def write_table(
    chunks: Iterable[pd.DataFrame],
    target: PathLike | None,
    kinds: Mapping[int, set[str]] | None = None,
) -> None:
    """To `target`, atomically, or as CSV to stdout.

    `kinds` has, by column position, what pandas infers for each chunk. Parquet needs to know early.
    """
    if target is None:
        return _delimited(chunks, sys.stdout, ",")
    suffix = suffix_among(target, SUFFIXES)
    with replacing(target) as draft:
        if suffix == ".xlsx":
            _workbook(chunks, draft)
        elif suffix == ".parquet":
            _parquet(chunks, draft, kinds or {})
        else:
            with draft.open("w", encoding="utf-8", newline="") as file:
                _delimited(chunks, file, "\t" if suffix == ".tsv" else ",")


def cells(column: pd.Series) -> list[Any]:
    """Python values, with `None` for what is missing."""
    values = column.to_numpy(dtype=object, copy=True)
    values[column.isna().to_numpy()] = None
    return values.tolist()


def _columns(chunk: pd.DataFrame) -> list[pd.Series]:
    return [column for _, column in chunk.items()]


def _delimited(chunks: Iterable[pd.DataFrame], file: TextIO, delimiter: str) -> None:
    def guarded(values: list[Any]) -> list[Any]:
        # A leading apostrophe is how a spreadsheet is told that a cell is text.
        return [
            f"'{v}" if type(v) is str and not v[:1].isalnum() and _FORMULA.match(v) else v
            for v in values
        ]

    # With "\n" alone as the line ending, the csv module would not quote a lone "\r" in a cell.
    writer = csv.writer(_UnixLines(file), delimiter=delimiter)
    for number, chunk in enumerate(chunks):
        if number == 0:
            writer.writerow(guarded(list(chunk.columns)))
        columns = (
            cells(c) if c.dtype.kind in "fiub" else guarded(cells(c)) for c in _columns(chunk)
        )
        writer.writerows(zip(*columns, strict=True))


class _UnixLines:
    def __init__(self, file: TextIO) -> None:
        self._write = file.write

    def write(self, line: str) -> None:
        self._write(line[:-2] + "\n")


def _workbook(chunks: Iterable[pd.DataFrame], path: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if _is_native(value):
            return value
        text = ILLEGAL_CHARACTERS_RE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))
        if not text.startswith(("=", "+", "-", "@", "#")):
            return text or None
        marked = WriteOnlyCell(sheet, text)
        marked.data_type, marked.quotePrefix = "s", True
        return marked

    try:
        for number, chunk in enumerate(chunks):
            if number == 0:
                for position, name in enumerate(chunk.columns, 1):
                    letter = openpyxl.utils.get_column_letter(position)
                    sheet.column_dimensions[letter].width = min(max(len(name) + 2, 12), 40)
                sheet.append([cell(name) for name in chunk.columns])
            for row in zip(*map(cells, _columns(chunk)), strict=True):
                sheet.append([cell(value) for value in row])
    finally:
        sheet.close()
    book.save(path)


def _is_native(value: Any) -> bool:
    """Whether a sheet holds the value without loss. It keeps 15 digits, and no time zone."""
    if isinstance(value, int):
        return abs(value) < 10**15
    if isinstance(value, float | Decimal):
        return math.isfinite(value)
    is_time = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    return value is None or (is_time and getattr(value, "tzinfo", None) is None)


def _parquet(chunks: Iterable[pd.DataFrame], path: Path, kinds: Mapping[int, set[str]]) -> None:
    import pyarrow as pa
    import pyarrow.parquet

    types = (
        ({"integer"}, pa.int64()),
        ({"integer", "floating", "mixed-integer-float"}, pa.float64()),
        ({"boolean"}, pa.bool_()),
        ({"datetime"}, pa.timestamp("us")),
    )

    def array(position: int, column: pd.Series) -> Any:
        if column.dtype != object:
            return pa.array(column)
        seen = kinds.get(position, {"string"}) - {"empty"}
        for allowed, kind in types:
            if seen and seen <= allowed:
                return pa.array(cells(column), kind)
        return pa.array([v if v is None else str(v) for v in cells(column)], pa.string())

    writer = None
    try:
        for chunk in chunks:
            names: list[str] = []
            for name in chunk.columns:
                names.append(f"{name}_{len(names) + 1}" if name in names else name)
            table = pa.table([array(*item) for item in enumerate(_columns(chunk))], names=names)
            writer = writer or pyarrow.parquet.ParquetWriter(path, table.schema)
            writer.write_table(table)
    finally:
        if writer:
            writer.close()
