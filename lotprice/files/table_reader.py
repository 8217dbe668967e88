"""Opening a table. Its first bytes decide the format, whatever its name."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa

from lotprice.errors import InputError
from lotprice.files import table_file
from lotprice.files.columns import plain
from lotprice.files.delimited import DelimitedFile
from lotprice.files.output import PathLike
from lotprice.files.table_file import CHUNK_ROWS, MAX_BYTES, IsKnown, TableFile


def open_table(
    source: PathLike,
    is_known: IsKnown,
    sheet: str | None = None,
    encoding: str | None = None,
    usual_sheet: str | None = None,
) -> TableFile:
    path = Path(source)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Name a CSV, TSV, xlsx or Parquet file.")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is past the size limit of {MAX_BYTES:,} bytes. Split it.")
        with path.open("rb") as file:
            magic = file.read(4)
        if magic == b"PK\x03\x04":
            from lotprice.files.workbook import WorkbookFile

            return WorkbookFile(path, is_known, sheet, usual_sheet)
        if magic == b"\xd0\xcf\x11\xe0":
            raise InputError(f"{path} is an old .xls or a locked workbook. Save it as plain .xlsx.")
        if sheet is not None:
            raise InputError(f"sheet is {sheet!r}, but {path} is not a workbook. Leave it out.")
        return ParquetFile(path) if magic == b"PAR1" else DelimitedFile(path, is_known, encoding)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None


class ParquetFile(TableFile):
    def __init__(self, path: Path) -> None:
        import pyarrow.parquet

        try:
            self._file = pyarrow.parquet.ParquetFile(path)
        except (OSError, ValueError) as error:
            raise _damaged(path, error) from None
        if self._file.metadata.num_rows > table_file.MAX_ROWS:
            raise table_file.too_many_rows(path)
        super().__init__(path, self._file.schema_arrow.names)

    def _chunks(self) -> Iterator[pd.DataFrame]:
        first = 1
        try:
            for batch in self._file.iter_batches(CHUNK_ROWS):
                # By position, since two columns may share a name.
                arrays = dict(enumerate(map(pd.arrays.ArrowExtensionArray, batch.columns)))
                chunk = plain(pd.DataFrame(arrays).set_axis(self.columns, axis=1))
                chunk.index += first
                first += len(chunk)
                yield chunk
        except (OSError, ValueError, pa.ArrowException) as error:
            raise _damaged(self.path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"cannot read {path} as Parquet ({error!s:.100}). Write it again.")
