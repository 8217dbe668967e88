"""The buyers as they are given, checked. One bad row refuses them all."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lotprice import fields, limits
from lotprice.analysis.price_lists.request import Request
from lotprice.chain import Chain
from lotprice.demand import is_built_in
from lotprice.errors import InputError, InputWarning
from lotprice.files.columns import cells, plain
from lotprice.formatting import count_of
from lotprice.options import Offer
from lotprice.price_list import PriceList
from lotprice.solvers.native.chains import Array
from lotprice.tables.asked import column_for
from lotprice.tables.chain_rows import ChainColumns
from lotprice.tables.numbers import mark_for, numbers
from lotprice.tables.totals import Totals

MAX_BUYERS = 100_000
_FAULTS_SHOWN = 5
_NAMING_COLUMNS = ("name", "buyer", "buyername", "customer", "customername", "code", "id")


@dataclass(frozen=True)
class Reading:
    """How to read a table of buyers. `faults` has, by label, the rows known to be misshapen."""

    common: Mapping[str, Any] | None = None
    asked: Mapping[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    points_are_safe: bool = True
    folder: Path = Path()
    faults: Mapping[Any, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Buyers:
    """`frame` has the columns that pass through, and `today` a list, or a price for each buyer."""

    chains: list[Chain]
    frame: pd.DataFrame
    names: list[str]
    today: PriceList | Array | None
    warnings: tuple[str, ...] = ()


def read_buyers(given: Any, request: Request, reading: Reading, list_price: Any = None) -> Buyers:
    if isinstance(given, pd.DataFrame):
        buyers = _from_table(plain(given), request, reading, list_price)
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | os.PathLike):
        buyers = _from_chains(list(given), request, reading, list_price)
    else:
        raise InputError(
            f"buyers is {given!r:.60}, but it must be a list of chains, or a DataFrame with a "
            "buyer a row."
        )
    _check_one_product(buyers)
    return buyers


def _from_chains(chains: list[Any], request: Request, reading: Reading, list_price: Any) -> Buyers:
    _check_count(len(chains))
    for name, value in {
        "common": reading.common,
        "decimal": reading.decimal,
        **reading.asked,
    }.items():
        if value is not None:
            raise InputError(
                f"{name} is given, but it says how to read a table and buyers is a list of chains. "
                "Leave it out, and change the chains with `replace`."
            )
    today, faults = _one_offer(list_price, len(chains)), []
    for at, chain in enumerate(chains):
        try:
            _check_buyer(chain, request, today, at)
        except InputError as error:
            faults.append(f"{_row(at, getattr(chain, 'name', None))}: {error}")
    _refuse(faults, len(chains))
    frame = pd.DataFrame({"name": pd.Series([chain.name for chain in chains], dtype=object)})
    return Buyers(chains, frame, _names(frame), today)


def _from_table(frame: pd.DataFrame, request: Request, reading: Reading, list_price: Any) -> Buyers:
    _check_count(len(frame))
    header = [str(name) for name in frame.columns]
    priced = column_for("list_price", list_price, header)
    read = frame.iloc[:, [at for at in range(len(header)) if at != priced]]
    columns = ChainColumns(list(read.columns), reading.common, reading.asked, reading.folder)
    prices = [] if priced is None else [frame.iloc[:, priced]]
    mark = mark_for([*columns.numeric(read), *prices], reading.decimal, reading.points_are_safe)
    rows, faults = columns.read(read, mark)
    totals = Totals(list(columns.position)).among(read, rows, faults)
    today = _one_offer(list_price if priced is None else None, len(frame))
    for column in prices:
        today, unread = numbers(column, "list_price", mark)
        empty = np.flatnonzero(np.isnan(today)).tolist()
        faults = dict.fromkeys(empty, "list_price is empty. Fill it in.") | unread | faults
    faults |= {at: reading.faults[x] for at, x in enumerate(frame.index) if x in reading.faults}

    kept, chains, messages = np.setdiff1d(np.arange(len(frame)), totals), [], []
    for at in kept.tolist():
        try:
            if at in faults:
                raise InputError(faults[at])
            values = {name: column.item(at) for name, column in rows.items()}
            chains.append(Chain.from_dict({k: v for k, v in values.items() if v == v}))
            _check_buyer(chains[-1], request, today, at)
        except InputError as error:
            messages.append(columns.located(frame.index[at], str(error)))
    _refuse(messages, len(kept))
    _check_count(len(kept))

    said = [f"left out row {frame.index[at]}, which sums up the others." for at in totals]
    if list_price is None:
        said += [
            f"column {name!r} only passes through. To compare with it, give --list-price {name!r}, "
            f"or in Python list_price={name!r}."
            for name in header
            if fields.squash(name) == "listprice"
        ]
    for message in said:
        warnings.warn(message, InputWarning, stacklevel=4)
    frame = frame.iloc[kept].copy()
    # Text gives way to the numbers that it was read as.
    for name, at in columns.numeric_positions.items():
        frame.isetitem(at + (priced is not None and at >= priced), rows[name][kept])
    if isinstance(today, np.ndarray):
        today = today[kept]
    if priced is not None:
        frame.isetitem(priced, today)
    return Buyers(chains, frame, _names(frame), today, tuple(said))


def _one_offer(given: Any, count: int) -> PriceList | Array | None:
    if given is None or isinstance(given, PriceList):
        return given
    if isinstance(given, Mapping):
        return PriceList(given)
    return np.full(count, fields.sized_number("list_price", given, False))


def _check_count(count: int) -> None:
    if not count:
        raise InputError("there are no buyers. Give at least one: a chain, or a row of the table.")
    if count > MAX_BUYERS:
        raise InputError(
            f"there are {count:,} buyers, past the size limit of {MAX_BUYERS:,}. Take a sample."
        )


def _check_buyer(chain: Any, request: Request, today: PriceList | Array | None, at: int) -> None:
    if not isinstance(chain, Chain):
        raise InputError(f"the buyer is {chain!r:.60}, not a Chain. Make one with Chain.from_dict.")
    if not is_built_in(chain.demand):
        raise InputError(
            f"demand is a {type(chain.demand).__name__}, but a price list needs one of the "
            "built-in curves. Use ConstantElasticity or Linear."
        )
    limits.check_solvable(chain, request.scenario, tick=request.tick)
    most = limits.order_limit(chain)
    if reached := [b for b in request.breaks if b > 0 and limits.least_order(chain, b) <= most]:
        offer = Offer(chain.unit_cost, min_order_quantity=reached[-1])
        try:
            limits.check_offer(chain, request.scenario, offer)
        except InputError as error:
            raise InputError(f"at the break of {reached[-1]:.12g}, {error}") from None
    if today is not None:
        lowest = Offer(today).wholesale_price if isinstance(today, PriceList) else today[at]
        price = fields.sized_number("list_price", lowest, False)
        if price < chain.unit_cost:
            limits.check_solvable(chain, request.scenario, price=price)


def _refuse(faults: list[str], count: int) -> None:
    if not faults:
        return
    more = len(faults) - _FAULTS_SHOWN
    shown = [*faults[:_FAULTS_SHOWN], *[f"And {count_of(more, 'more row')}."] * (more > 0)]
    raise InputError(
        f"{' '.join(shown)} No list was made, since it would leave out {len(faults):,} of "
        f"{count_of(count, 'buyer')}."
    )


def _check_one_product(buyers: Buyers) -> None:
    values = [chain.unit_cost for chain in buyers.chains]
    usual = Counter(values).most_common(1)[0][0]
    if odd := [at for at, value in enumerate(values) if abs(value / usual - 1) > 1e-12]:
        first, other = (
            _row(buyers.frame.index[at], buyers.names[at]) for at in (odd[0], values.index(usual))
        )
        others = f" ({count_of(len(odd), 'row')} differ)" * (len(odd) > 1)
        raise InputError(
            f"{first}: unit_cost is {values[odd[0]]:.12g}, but in {other} it is {usual:.12g}"
            f"{others}. One list is for one product: give all buyers the same unit_cost, or make "
            "a list for each product."
        )


def _row(label: object, name: object) -> str:
    row = f"row {label}"
    return f"{row} ({name})" if isinstance(name, str) and row not in name else row


def _names(frame: pd.DataFrame) -> list[str]:
    """A different name for each buyer: her own where it is, or else with her row."""
    header = [fields.squash(str(name)) for name in frame.columns]
    found = [header.index(name) for name in _NAMING_COLUMNS if name in header]
    own: list[Any] = [x if isinstance(x, str) else None for x in frame.index]
    if found:
        own = cells(frame.iloc[:, found[0]])
    names = ["" if cell is None else str(cell).strip() for cell in own]
    labels = frame.index if frame.index.is_unique else range(len(frame))
    times = Counter(names)
    return [
        name if name and times[name] == 1 else f"{name} (row {label})" if name else f"row {label}"
        for name, label in zip(names, labels, strict=True)
    ]
