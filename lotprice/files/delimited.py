"""CSV and TSV, in any common encoding and with any common separator."""

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from lotprice.errors import InputError
from lotprice.files import table_file
from lotprice.files.table_file import HEADER_WITHIN, IsKnown, Row, TableFile, find_header
from lotprice.files.text import encoding_of


class DelimitedFile(TableFile):
    def __init__(self, path: Path, is_known: IsKnown, encoding: str | None) -> None:
        self.path = path
        with path.open("rb") as file:
            lines = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 22), b""))
        if lines > table_file.MAX_ROWS + HEADER_WITHIN:
            raise table_file.too_many_rows(path)
        self._encoding = encoding_of(path, encoding, "name its code page, as in --encoding cp1254")
        headers = {d: find_header(self._rows(d, None), is_known) for d in ",;\t|"}
        self._delimiter = max(headers, key=lambda d: (headers[d].known, len(headers[d].cells)))
        _, self._header_row, cells = headers[self._delimiter]
        while cells and not cells[-1].strip():
            cells.pop()
        super().__init__(path, cells)
        # Those who write a decimal comma separate their cells with something else.
        self.points_are_safe = self._delimiter == ","

    def chunks(self) -> Iterator[pd.DataFrame]:
        return self._chunked(self._rows(self._delimiter, len(self.columns)), self._header_row, "")

    def _rows(self, delimiter: str, width: int | None) -> Iterator[Row]:
        """Without a `width` this is only a look for the header, and a fault ends it quietly."""
        with self.path.open(encoding=self._encoding, newline="") as file:
            first = file.readline().lstrip("\ufeff")
            # Excel hides a first line of "sep=;", and does not count it as a row.
            lines = itertools.chain([] if re.match('"?sep=', first, re.I) else [first], file)
            # Spaces after a separator are layout if the header has them, and else a cell's own.
            is_spaced = width is None or self._is_spaced
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=is_spaced)
            number = last_line = 0
            try:
                for cells in reader:
                    spans_lines, last_line = reader.line_num > last_line + 1, reader.line_num
                    if spans_lines and width and _swallows_rows(cells, delimiter, width):
                        raise csv.Error("a quote opens and does not close")
                    number += 1
                    yield number, cells
            except csv.Error as error:
                if width:
                    raise InputError(
                        f"{self.path}, row {number + 1}: {error}. Check the quotes in that row."
                    ) from None

    @property
    def _is_spaced(self) -> bool:
        with self.path.open(encoding=self._encoding) as file:
            lines = list(itertools.islice(file, self._header_row + 1))
        return any(line.count(f"{self._delimiter} ") >= len(self.columns) - 1 for line in lines)


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return len(cells) != width or any(
        line.count(delimiter) >= max(width - 1, 5) for line in later_lines
    )
