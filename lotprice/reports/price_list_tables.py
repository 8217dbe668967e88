"""A price list and its buyers as table files."""

import io
import warnings
from pathlib import Path

import pandas as pd

from lotprice.analysis.price_lists.result import BestPriceList, remarks
from lotprice.errors import InputWarning
from lotprice.files import ooxml
from lotprice.files.columns import cells
from lotprice.files.output import PathLike, replacing
from lotprice.files.table_writer import write_table

_SUMMARY = (
    *("scenario", "method", "status", "tick", "supplier_profit", "buyer_profit", "upper_bound"),
    *("single_price", "single_price_profit", "gain_over_single_price", "separate_prices_profit"),
    *("baseline_supplier_profit", "currency", "unit"),
)


def paths_for(target: PathLike) -> list[Path]:
    """A workbook holds everything. Otherwise the buyers go to `target`, and the list beside it."""
    path = Path(target)
    return [path] if path.suffix.lower() == ".xlsx" else [path, path.with_stem(f"{path.stem}-list")]


def write_tables(result: BestPriceList, target: PathLike) -> None:
    """The list has only the columns that `respond --price-list` reads."""
    paths, prices, buyers = paths_for(target), result.brackets[["from", "price"]], result.buyers
    if len(paths) == 1:
        figures = [(name, getattr(result, name)) for name in _SUMMARY]
        figures += [("note", text) for text in remarks(result)]
        figures += [("warning", text) for text in result.warnings]
        rows = [row for row in figures if row[1] is not None]
        summary = pd.DataFrame(rows, columns=["figure", "value"], dtype=object)
        _write_sheets({"price list": prices, "buyers": buyers, "summary": summary}, target)
        return
    kinds = {
        at: {pd.api.types.infer_dtype(column)} for at, (_, column) in enumerate(buyers.items())
    }
    write_table([buyers], paths[0], kinds)
    write_table([prices], paths[1])


def _write_sheets(tables: dict[str, pd.DataFrame], target: PathLike) -> None:
    import openpyxl

    from lotprice.files.workbook_writer import _RETURN, _Sheet

    book = openpyxl.Workbook(write_only=True)
    for title, table in tables.items():
        sheet = _Sheet(book.create_sheet(title))
        sheet.begin(table)
        for row in zip(*(cells(column) for _, column in table.items()), strict=True):
            sheet.append(row)
        sheet.close()
        for position, change in sheet.changes:
            message = f"in the workbook's column {sheet.names[position]!r:.60}, {change}."
            warnings.warn(message, InputWarning, stacklevel=2)
    with replacing(target) as draft, io.BytesIO() as saved:
        book.save(saved)
        ooxml.rewrite(saved, draft, lambda part: part.replace(_RETURN.encode(), b"&#13;"))
