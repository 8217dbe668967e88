"""`fit`."""

from argparse import Namespace

import pandas as pd

from lotprice.cli.streams import emit, emit_json
from lotprice.errors import InputError
from lotprice.files.output import check_target
from lotprice.files.table_reader import open_table
from lotprice.tables.sales import is_sales_column, read_sales


def fit(args: Namespace) -> int:
    from lotprice.analysis import fitting

    if args.output:
        check_target(args.output, args.table)
    table = open_table(args.table, is_sales_column, args.sheet, args.encoding)
    frame = pd.concat(table.chunks())
    for row, fault in table.faults.items():
        raise InputError(f"row {row}: {fault}")
    result = fitting.fit_sales(read_sales(frame, args.period, args.decimal, table.points_are_safe))
    if args.json:
        emit_json(args, result.to_dict())
    else:
        emit(args, str(result))
    return 0
