"""One sheet of an xlsx workbook."""

import contextlib
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell.read_only import EMPTY_CELL

from lotprice.errors import InputError, InputWarning, unknown
from lotprice.files.table_file import MAX_BYTES, IsKnown, Row, TableFile, find_header

_MERGED = re.compile(rb'mergeCell ref="[A-Z]+(\d+):[A-Z]+(\d+)"')


class WorkbookFile(TableFile):
    def __init__(self, path: Path, is_known: IsKnown, sheet: str | None) -> None:
        self.path = path
        with self._book(data_only=True) as book:
            names = [page.title for page in book.worksheets]
            shown = [page.title for page in book.worksheets if page.sheet_state == "visible"]
        if sheet is not None and sheet not in names:
            raise unknown("sheet", sheet, names)
        headers = {n: find_header(self._rows(n), is_known) for n in ([sheet] if sheet else shown)}
        self.part = max(headers, key=lambda name: headers[name].known)
        known, self._header_row, cells = headers.pop(self.part)
        if known > 0 and (others := [n for n in headers if headers[n].known > known / 2]):
            warnings.warn(
                f"read sheet {self.part!r} of {path}. For {others[0]!r}, use --sheet.",
                InputWarning,
                stacklevel=2,
            )
        super().__init__(path, cells)
        if self._merges_rows():
            message = f"{path} has cells merged across rows. Only the first row gets their value."
            warnings.warn(message, InputWarning, stacklevel=2)

    def _merges_rows(self) -> bool:
        """openpyxl does not report merged cells while it streams, so look in the sheet's XML."""
        with self._book(data_only=True) as book, book[self.part]._get_source() as sheet:
            tail = b""
            while block := sheet.read(1 << 20):
                text, tail = tail + block, block[-100:]
                for first, last in _MERGED.findall(text):
                    if self._header_row < int(first) < int(last):
                        return True
        return False

    def chunks(self) -> Iterator[pd.DataFrame]:
        return self._chunked(self._rows(self.part), self._header_row, None)

    @contextlib.contextmanager
    def _book(self, data_only: bool) -> Iterator[Any]:
        try:
            with zipfile.ZipFile(self.path) as archive:
                if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                    raise InputError(f"{self.path} unpacks to over {MAX_BYTES:,} bytes. Split it.")
            with self.path.open("rb") as file:
                with warnings.catch_warnings(action="ignore"):
                    book = openpyxl.load_workbook(file, read_only=True, data_only=data_only)
                yield book
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"cannot read {self.path} as a workbook ({error!s:.100}). Save it again as .xlsx."
            ) from None

    def _cells(self, name: str, data_only: bool) -> Iterator[tuple[Any, ...]]:
        with self._book(data_only) as book:
            page = book[name]
            width = page.max_column or 0
            # Some programs state a wrong size, and openpyxl would stop there.
            page.reset_dimensions()
            for row in page.iter_rows():
                yield *row, *[EMPTY_CELL] * (min(width, 1000) - len(row))

    def _rows(self, name: str) -> Iterator[Row]:
        formulas, formulas_read = self._cells(name, data_only=False), 0
        for number, row in enumerate(self._cells(name, data_only=True), 1):
            values = [_value(cell) for cell in row]
            # A formula that was never calculated has no value, and must not pass for a blank.
            if any(cell.value is None and cell is not EMPTY_CELL for cell in row):
                written = next(itertools.islice(formulas, number - formulas_read - 1, None))
                formulas_read = number
                for position, cell in enumerate(row):
                    if cell.value is None and cell.data_type == "n":
                        values[position] = written[position].value
            yield number, values


def _value(cell: Any) -> Any:
    """A code such as 00123 is often the number 123 in the format 00000."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{cell.value:0{len(cell.number_format)}d}"
    return cell.value
