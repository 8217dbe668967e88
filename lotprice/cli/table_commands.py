"""`batch` and `study`."""

import contextlib
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path

from lotprice import fields
from lotprice.cli.arguments import options_of, pairs
from lotprice.cli.streams import progress_bar, tell
from lotprice.errors import InputError
from lotprice.files.table_reader import open_table
from lotprice.files.table_writer import check_table_target
from lotprice.tables.batch import Batch, journal_path
from lotprice.tables.chain_rows import ChainColumns
from lotprice.tables.frames import TableSolver
from lotprice.tables.workers import Workers


def batch(args: Namespace) -> int:
    check_table_target(args.output, args.table)
    if args.resume and not args.output:
        raise InputError("--resume needs the -o of the interrupted run. Give it again.")
    table = open_table(args.table, fields.field_name, args.sheet, args.encoding)
    columns = ChainColumns(table.columns, pairs("--set", args.set or []))
    scenarios = [
        name.strip() for text in args.scenario or ["buyer-freight"] for name in text.split(",")
    ]
    job = Batch(table, TableSolver(columns, scenarios, args.method, options_of(args)), args.decimal)
    if not job.size:
        raise InputError(f"{args.table} has a header but no rows. Add a chain a row.")
    try:
        with (
            _stopping_cleanly(),
            _dask(args.dask) as executor,
            Workers(args.jobs, executor) as workers,
            progress_bar(job.size, " rows") as bar,
        ):
            job.run(args.output, workers, args.resume, bar.update)
    except KeyboardInterrupt:
        if not (args.output and journal_path(args.output).exists()):
            raise
        tell("interrupted. The finished rows are kept: run the same command with --resume.")
        return 130
    for message in job.errors:
        tell(message)
    if args.output or job.errors:
        counts = ", ".join(f"{count:,} {status}" for status, count in job.statuses.most_common())
        tell(f"wrote {args.output}: {counts}" if args.output else counts)
    return 1 if job.errors else 0


@contextlib.contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Treat a request to terminate as Ctrl-C, so that workers end and no draft is left."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextlib.contextmanager
def _dask(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--dask needs Dask. Get it with: pip install "dask[distributed]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--dask is {address!r}, but no scheduler answers there ({error!s:.80}). Give the "
            "address that `dask scheduler` prints."
        ) from None
    with client:
        yield client.get_executor(pure=False)


def study(args: Namespace) -> int:
    from lotprice.study import writing

    folder = Path(args.output or "study")
    with progress_bar(sum(map(len, writing.problems(args.quick))), " problems") as bar:
        tables = writing.write_study(folder, args.quick, args.jobs, bar.update)
    print(f"Wrote {folder / 'study.md'}, and its {len(tables)} tables as CSV files beside it.")
    return 0
