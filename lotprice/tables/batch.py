"""A table file to a table file, in two passes of bounded memory: survey it, then solve it."""

import hashlib
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from lotprice.errors import InputWarning
from lotprice.files.output import PathLike, remove_drafts
from lotprice.files.table_file import TableFile, is_filled
from lotprice.files.table_writer import cells, check_table_target, write_table
from lotprice.formatting import count_of
from lotprice.number_text import settled_mark
from lotprice.tables.blocks import Rows
from lotprice.tables.frames import TableSolver
from lotprice.tables.journal import Journal
from lotprice.tables.numbers import checked_decimal, marks_in
from lotprice.tables.workers import Workers
from lotprice.version import __version__

_ERRORS_SHOWN = 5


class Batch:
    """After `run`, `statuses` counts the results and `errors` holds the first few messages."""

    def __init__(self, table: TableFile, solver: TableSolver, decimal: str | None) -> None:
        self._table, self._solver = table, solver
        self.statuses: Counter[str] = Counter()
        self.errors: list[str] = []
        self._kinds: dict[int, set[str]] = defaultdict(set)
        self._unused = {at for at, name in enumerate(table.columns) if not name.strip()}
        stated, marks, rows = checked_decimal(decimal), set(), 0
        for chunk in table.chunks():
            rows += len(chunk)
            marks |= set() if stated else marks_in(solver.columns.numeric(chunk))
            for at, (_, column) in enumerate(chunk.items()):
                self._kinds[at].add(pd.api.types.infer_dtype(column))
            self._unused -= {at for at in self._unused if is_filled(cells(chunk.iloc[:, at]))}
        if table.short_rows:
            message = (
                f"row {min(table.short_rows)} has fewer cells than the header "
                f"({count_of(len(table.short_rows), 'row')} in all). The last ones are taken as "
                "empty; check that none is missing from the middle."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        self._mark = stated or settled_mark(marks, table.points_are_safe)
        self.size = rows * len(solver.options)

    def run(
        self,
        target: PathLike | None,
        workers: Workers,
        resume: bool,
        advance: Callable[[int], object],
    ) -> None:
        check_table_target(target, self._table.path, self.size)
        journal = Journal(journal_path(target), self._fingerprint(), resume) if target else None
        if target and resume:
            remove_drafts(target)
        kept = [at for at in range(len(self._table.columns)) if at not in self._unused]
        numeric = {at for name, at in self._solver.columns.position.items() if name != "demand"}
        kinds = {
            new: {"floating"} if at in numeric else self._kinds[at] for new, at in enumerate(kept)
        }
        is_typed = str(target).lower().endswith(".parquet")
        is_whole = False
        try:
            write_table(self._solved(workers, journal, advance, is_typed), target, kinds)
            is_whole = True
        finally:
            if journal:
                journal.close(keep=not is_whole)

    def _fingerprint(self) -> str:
        solver = self._solver
        with self._table.path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        asked = (
            __version__,
            self._table.part,
            solver.method,
            solver.options,
            solver.columns.common,
            self._mark,
        )
        digest.update(repr(asked).encode())
        return digest.hexdigest()

    def _solved(
        self,
        workers: Workers,
        journal: Journal | None,
        advance: Callable[[int], object],
        is_typed: bool,
    ) -> Iterator[pd.DataFrame]:
        for chunk in self._table.chunks():
            rows, faults = self._solver.columns.read(chunk, self._mark)
            shape = self._table.faults
            misshapen = {
                int(at): shape[chunk.index[at]] for at in np.flatnonzero(chunk.index.isin(shape))
            }
            self._show_as_read(chunk, rows, list(misshapen), is_typed)
            solved = self._solver.solve(chunk, rows, faults | misshapen, workers, journal, advance)
            self.statuses.update(solved["status"].tolist())
            failed = solved["message"][(solved["status"] == "error").to_numpy()]
            self.errors = list(dict.fromkeys([*self.errors, *failed[:100]]))[:_ERRORS_SHOWN]
            yield solved.iloc[:, [at for at in range(solved.shape[1]) if at not in self._unused]]

    def _show_as_read(
        self, chunk: pd.DataFrame, rows: Rows, misshapen: list[int], is_typed: bool
    ) -> None:
        """Put each field's number in place of its text, to show how it was read."""
        for name, at in self._solver.columns.position.items():
            column = chunk.iloc[:, at]
            if name == "demand" or column.dtype.kind in "fiu":
                continue
            is_read = np.isfinite(rows[name])
            is_read[misshapen] = False
            is_whole = is_read & (rows[name] % 1 == 0) & (np.abs(rows[name]) < 1e15)
            shown = (
                np.full(len(chunk), None) if is_typed else column.to_numpy(dtype=object, copy=True)
            )
            shown[is_read] = rows[name][is_read]
            shown[is_whole] = rows[name][is_whole].astype(np.int64)
            chunk.isetitem(at, pd.Series(shown, index=chunk.index, dtype=object))


def journal_path(target: PathLike) -> Path:
    return Path(f"{target}.resume")
