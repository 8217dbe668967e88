"""A price list and its buyers as table files."""

from pathlib import Path

import pandas as pd

from lotprice.analysis.price_lists.result import BestPriceList, remarks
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
        from lotprice.files.workbook_writer import write_workbook

        with replacing(target) as draft:
            write_workbook(
                {"price list": [prices], "buyers": [buyers], "summary": [summary]}, draft
            )
        return
    kinds = {
        at: {pd.api.types.infer_dtype(column)} for at, (_, column) in enumerate(buyers.items())
    }
    write_table([buyers], paths[0], kinds)
    write_table([prices], paths[1])
