"""One sheet of an xlsx workbook."""

import contextlib
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.worksheet.cell_range import CellRange

from lotprice.errors import InputError, InputWarning, unknown
from lotprice.files import ooxml
from lotprice.files.table_file import MAX_BYTES, IsKnown, Row, TableFile, find_header

_MERGED = re.compile(rb'mergeCell ref="[A-Z]+(\d+):[A-Z]+(\d+)"')
# What programs that cannot calculate save as a formula's result. In a date's format, 0 is a time.
_PLACEHOLDERS = (None, 0, "", datetime.time(0), datetime.timedelta(0))


class WorkbookFile(TableFile):
    def __init__(self, path: Path, is_known: IsKnown, sheet: str | None, usual: str | None) -> None:
        self.path = path
        with self._reading(), zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path} unpacks to over {MAX_BYTES:,} bytes. Split it.")
            self._copy = ooxml.transitional_copy(path)
        with self._reader(data_only=True) as reader:
            self._awaits_calculation = reader.awaits_calculation
            names = [page.title for page in reader.wb.worksheets]
            shown = [page.title for page in reader.wb.worksheets if page.sheet_state == "visible"]
        if not names:
            raise InputError(f"{path} has no sheet of cells. Save the table again as .xlsx.")
        if sheet is not None and sheet not in names:
            raise unknown("sheet", sheet, names)
        candidates = (
            [sheet] if sheet else [name for name in shown if name == usual] or shown or names
        )
        headers = {name: find_header(self._rows(name, set()), is_known) for name in candidates}
        self.part = max(headers, key=lambda name: headers[name].known)
        known, self.header_row, cells = headers.pop(self.part)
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
        with self._reader(data_only=True) as reader, reader.wb[self.part]._get_source() as sheet:
            tail = b""
            while block := sheet.read(1 << 20):
                text, tail = tail + block, block[-100:]
                for first, last in _MERGED.findall(text):
                    if self.header_row < int(first) < int(last):
                        return True
        return False

    def _chunks(self) -> Iterator[pd.DataFrame]:
        rows = itertools.islice(self._rows(self.part, self.uncalculated), self.header_row, None)
        while len(chunk := self._next_chunk(rows, None)):
            yield chunk

    @contextlib.contextmanager
    def _reader(self, data_only: bool) -> Iterator[Any]:
        with (
            self._reading(),
            io.BytesIO(self._copy) if self._copy else self.path.open("rb") as file,
        ):
            with warnings.catch_warnings(action="ignore"):
                reader = ooxml.read(file, data_only)
            yield reader

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"cannot read {self.path} as a workbook ({error!s:.100}). Save it again as .xlsx."
            ) from None

    def _cells(self, name: str, data_only: bool) -> Iterator[tuple[Any, ...]]:
        with self._reader(data_only) as reader:
            page = reader.wb[name]
            width = page.max_column or 0
            # Some programs state a wrong size, and openpyxl would stop there.
            page.reset_dimensions()
            for row in page.iter_rows():
                yield *row, *[EMPTY_CELL] * (min(width, 1000) - len(row))

    def _rows(self, name: str, uncalculated: set[int]) -> Iterator[Row]:
        """A formula that was never calculated gives its text, so as not to pass for 0 or blank."""
        formulas, formulas_read = self._cells(name, data_only=False), 0
        # An array formula is written in the first cell of its range alone.
        arrays: list[tuple[CellRange, str]] = []
        for number, row in enumerate(self._cells(name, data_only=True), 1):
            values = [_value(cell) for cell in row]
            if doubtful := [at for at, cell in enumerate(row) if self._may_lack_result(cell)]:
                written = next(itertools.islice(formulas, number - formulas_read - 1, None))
                formulas_read = number
                arrays = [(cells, text) for cells, text in arrays if cells.max_row >= number]
                for at in doubtful:
                    if written[at].data_type != "f":
                        continue
                    uncalculated.add(at)
                    if isinstance(formula := written[at].value, str):
                        values[at] = formula
                    else:
                        arrays.append(
                            (CellRange(formula.ref), getattr(formula, "text", "=TABLE()"))
                        )
            for cells, text in arrays:
                if cells.max_row >= number:
                    uncalculated.update(range(cells.min_col - 1, cells.max_col))
                    values += [None] * (cells.max_col - len(values))
                    values[cells.min_col - 1 : cells.max_col] = [text] * cells.size["columns"]
            yield number, values

    def _may_lack_result(self, cell: Any) -> bool:
        if cell is EMPTY_CELL:
            return False
        if self._awaits_calculation:
            return cell.value in _PLACEHOLDERS
        return cell.value is None and cell.data_type == "n"


def _value(cell: Any) -> Any:
    """A code such as 00123 is often the number 123 in the format 00000."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{cell.value:0{len(cell.number_format)}d}"
    return ooxml.unescaped(cell.value) if isinstance(cell.value, str) else cell.value
