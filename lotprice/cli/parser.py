"""The commands and their options. Values stay text here, so that the library checks them once."""

import argparse
import re
from typing import Any, NoReturn

from lotprice.cli.fit_options import FIT_OPTIONS, FIT_OUTPUT
from lotprice.cli.price_list_options import PRICE_LIST_OPTIONS, PRICE_LIST_OUTPUT, PRICE_LIST_SHARES
from lotprice.errors import InputError, unknown
from lotprice.files.chain_file import EXAMPLES
from lotprice.scenarios import METHODS, SCENARIOS
from lotprice.version import __version__

_FLAG = {"action": "store_true"}
_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "scenario": (
        f"{', '.join(SCENARIOS)} (default: the first)",
        {"default": "buyer-freight", "metavar": "NAME"},
    ),
    "tick": ("keep the wholesale price to multiples of this, such as 0.01", {"metavar": "STEP"}),
    "min-buyer-gain": (
        "a contract must raise her profit by this much, such as 5%%",
        {"metavar": "GAIN"},
    ),
    "list-price": (
        "today's price, which a contract must beat for both sides",
        {"metavar": "PRICE"},
    ),
    "buyer-gain-share": (
        "her share of a two-part tariff's joint gain; 0.5 is the Nash bargain",
        {"metavar": "SHARE"},
    ),
    "yearly-fee": ("what she pays a year under a two-part tariff", {"metavar": "AMOUNT"}),
    "currency": ("a label for money, such as EUR or $", {"metavar": "LABEL"}),
    "unit": ("a label for the product's unit, such as case or kg", {"metavar": "LABEL"}),
    "for": (
        "supplier, or buyer for a one-page offer that shows nothing of his (default: supplier)",
        {"dest": "reader", "default": "supplier", "metavar": "READER"},
    ),
    "buyer-freight-share": ("her share of the freight, from 0 to 1", {"metavar": "SHARE"}),
    "wholesale-price": ("the price that the buyer answers", {"metavar": "PRICE"}),
    "price-list": (
        "in place of one price: 0:0.75,400:0.72, or a table with the columns from and price",
        {"metavar": "LIST"},
    ),
    "incremental": ("a price of the list applies only to the units past its break", _FLAG),
    "retail-price": (
        "hold her retail price, so that she picks only the order",
        {"metavar": "PRICE"},
    ),
    "min-order-quantity": ("the least that she may order at a time", {"metavar": "UNITS"}),
    "min-annual-volume": ("the least that she may buy in a year", {"metavar": "UNITS"}),
    "solver": ("for pyomo; `lotprice solvers` lists them (default: ipopt)", {"metavar": "NAME"}),
    "solver-option": (
        "an option for the solver; may be repeated",
        {"action": "append", "metavar": "KEY=VALUE"},
    ),
    "time-limit": ("stop a pyomo solve after this long", {"metavar": "SECONDS"}),
    "step": ("the grid's step in price (default: the thesis's, such as 0.001)", {}),
    "tolerance": ("where line searches stop (default: 0.001)", {}),
    "v-max": ("the highest price that the thesis's procedures try", {"metavar": "PRICE"}),
    "quantity-step": (
        "a contract grid's step in the minimum order (default: 1)",
        {"metavar": "STEP"},
    ),
    "retail-step": ("a contract grid's step in the retail price", {"metavar": "STEP"}),
    "share-step": ("the grid's step in the freight share (default: 0.01)", {"metavar": "STEP"}),
    "json": ("print JSON, at full precision", _FLAG),
    "verbose": ("show the enumeration as it runs, on stderr", _FLAG),
    "explain": ("list each case, its bound, and why it won or was dropped", _FLAG),
    "format": ("text, markdown or latex (default: by the ending of -o, or text)", {}),
    "vary": (
        "COUNT values of a field, or FIELD=A,B,C; may be given twice",
        {"action": "append", "metavar": "FIELD=FROM:TO:COUNT"},
    ),
    "error": ("without --vary: how far off each estimate is (default: 5%%)", {"metavar": "SHARE"}),
    "plot": ("also draw the sweep, as .png, .svg or .pdf", {"metavar": "FILE"}),
    "set": (
        "a value for every row; may be repeated",
        {"action": "append", "metavar": "FIELD=VALUE"},
    ),
    "decimal": ("the decimal mark, . or , where the table does not show it", {"metavar": "MARK"}),
    "encoding": ("of a CSV or TSV file, such as cp1254 (default: detected)", {"metavar": "NAME"}),
    "sheet": ("of a workbook (default: the one with the table)", {"metavar": "NAME"}),
    "jobs": ("the number of processes (default: 1)", {"type": int, "default": 1, "metavar": "N"}),
    "dask": ("run on the Dask scheduler at this address", {"metavar": "ADDRESS"}),
    "resume": ("go on from the finished rows of an interrupted run", _FLAG),
    **FIT_OPTIONS,
    "quick": ("run a sample of the problems", _FLAG),
}
# Fields of a chain that a flag sets. For a table each may name a column instead.
_FIELDS = {
    "tariff": ("FILE", "a carrier's tariff, in TOML or JSON, or its rate sheet, in CSV or xlsx"),
    "unit-load": ("LOAD", "one unit's weight or space, in the tariff's measure"),
    "pack-size": ("UNITS", "orders are whole multiples of this"),
    "max-order-quantity": ("UNITS", "the most that the buyer can store"),
}
_RULES = "tick list-price min-buyer-gain buyer-gain-share buyer-freight-share"
_LABELS = "currency unit"
_TERMS = "wholesale-price min-order-quantity min-annual-volume"
_LIST = "price-list incremental retail-price"
_SOLVER = "solver solver-option time-limit"
_STEPS = "step tolerance v-max quantity-step retail-step share-step"
_READING = "decimal encoding sheet"
_TABLE = ".csv, .tsv, .xlsx or .parquet"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if match := re.match(
            r"argument COMMAND: invalid choice: '(.*?)' \(choose from (.*)\)", message
        ):
            raise unknown("command", match[1], re.findall(r"[\w-]+", match[2]))
        raise InputError(f"{message}. See `{self.prog} --help`.")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="lotprice",
        description="Pricing and lot sizing between a supplier and a buyer, with trucks.",
        epilog="Try: lotprice solve --example thesis",
    )
    parser.add_argument("--version", action="version", version=f"lotprice {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add(
        name: str,
        module: str,
        meaning: str,
        options: str,
        output: str,
        methods: tuple[str, ...] = (),
    ) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name,
            help=meaning,
            description=f"{meaning[0].upper()}{meaning[1:]}.",
            allow_abbrev=False,
        )
        command.set_defaults(module=f"{module}_commands")
        if name in ("batch", "fit"):
            command.add_argument("table", metavar="TABLE", help=f"a file: {_TABLE}")
        elif name == "price-list":
            command.add_argument("table", metavar="BUYERS", help=f"a buyer a row: {_TABLE}")
        elif name not in ("example", "solvers", "study"):
            command.add_argument("file", nargs="?", metavar="FILE", help="a chain, in TOML or JSON")
            command.add_argument(
                "--example", metavar="NAME", help=f"in place of FILE: {', '.join(EXAMPLES)}"
            )
        for flag, (value, what) in _FIELDS.items():
            if name in ("batch", "price-list"):
                command.add_argument(f"--{flag}", metavar=f"{value}|COLUMN", help=what)
            elif name not in ("fit", "example", "solvers", "study"):
                command.add_argument(f"--{flag}", metavar=value, help=what)
        if methods:
            command.add_argument(
                "--method",
                default=methods[0],
                metavar="NAME",
                help=f"{', '.join(methods)} (default: the first)",
            )
        for option in options.split():
            what, settings = _OPTIONS[option]
            if name == "batch" and option in ("list-price", *_LABELS.split()):
                settings = {"metavar": f"{settings['metavar']}|COLUMN"}
            command.add_argument(f"--{option}", help=what, **settings)
        command.add_argument("-o", "--output", metavar="PATH", help=output)
        return command

    text, fast_first = "write to this file", ("exact", "pyomo", *METHODS[2:])
    add(
        "solve",
        "chain",
        "find the supplier's best price or contract",
        f"scenario {_RULES} {_LABELS} json explain verbose {_SOLVER} {_STEPS}",
        text,
        METHODS,
    )
    add(
        "respond",
        "chain",
        "find the buyer's answer to a price, a price list or an offer",
        f"{_TERMS} {_LIST} buyer-freight-share yearly-fee scenario "
        f"{_LABELS} json explain verbose {_SOLVER}",
        text,
        METHODS[:2],
    )
    add(
        "check",
        "chain",
        "solve by independent methods and compare them",
        f"scenario {_RULES} json verbose {_SOLVER} {_STEPS}",
        text,
    )
    add(
        "compare",
        "analysis",
        "compare today's price, the best plain price and each contract",
        f"tick list-price min-buyer-gain buyer-gain-share {_LABELS} json verbose {_SOLVER}",
        f"write a table: {_TABLE}",
        METHODS[:3],
    )
    add(
        "sweep",
        "analysis",
        "vary a field, or see what an error in each would cost",
        f"vary plot error wholesale-price scenario {_RULES} {_LABELS} json jobs {_SOLVER} {_STEPS}",
        f"write a table: {_TABLE}",
        fast_first,
    )
    report = add(
        "report",
        "analysis",
        "write one HTML page for a manager, or an offer for the buyer",
        f"for {_RULES} {_LABELS} {_SOLVER}",
        "the page (default: report.html, or offer.html for the buyer)",
    )
    report.add_argument(
        "--scenario",
        metavar="NAME",
        help="as for solve (default: buyer-freight; with --list-price or --for buyer, his best)",
    )
    add(
        "show",
        "model",
        "print the formulation; --scenario also takes buyer",
        f"scenario format {_RULES} {_TERMS} {_LIST}",
        text,
    )
    add(
        "export",
        "model",
        "write the MINLP for an outside solver; --scenario also takes buyer",
        f"scenario {_RULES} {_TERMS} {_LIST}",
        "a .nl or .gms file",
    )
    batch = add(
        "batch",
        "table",
        "solve a table of chains, one a row",
        f"set {_RULES} {_LABELS} {_READING} jobs dask resume {_SOLVER} {_STEPS}",
        f"{_TABLE} (default: CSV on stdout)",
        fast_first,
    )
    batch.add_argument(
        "--scenario", action="append", metavar="NAME", help="as for solve, or all; may be repeated"
    )
    add(
        "fit",
        "fit",
        "fit demand curves to sales",
        f"{' '.join(FIT_OPTIONS)} {_READING} json",
        FIT_OUTPUT,
    )
    price_list = add(
        "price-list",
        "price_list",
        "find the best price list for many buyers",
        PRICE_LIST_SHARES,
        PRICE_LIST_OUTPUT,
    )
    for option, (meaning, settings) in PRICE_LIST_OPTIONS.items():
        price_list.add_argument(f"--{option}", help=meaning, **settings)
    example = add("example", "chain", "print a commented chain file to start from", "", text)
    example.add_argument(
        "name", nargs="?", default="thesis", metavar="NAME", help=", ".join(EXAMPLES)
    )
    add("solvers", "model", "list the solvers that are usable here", "json", text)
    add(
        "study",
        "table",
        "run the thesis's experiments again",
        "quick jobs",
        "a folder (default: study)",
    )
    return parser
