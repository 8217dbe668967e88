"""The thesis's tables, from the results on its test beds."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from lotprice.scenarios import CONTRACTS, SCENARIOS
from lotprice.study.runs import GAMES, Bed

_PROCEDURES = [(game, method) for game in GAMES for method in SCENARIOS[game].methods[2:]]
_WITH_FREIGHT = [("buyer-freight", method) for method in ("approximate", "myopic", "golden")]
_OTHERS = [("no-freight", "golden"), *(("supplier-freight", m) for m in ("approximate", "golden"))]


class Table(NamedTuple):
    number: str
    title: str
    values: pd.DataFrame
    decimals: int = 2


def all_tables(elastic: Bed, linear: Bed) -> Iterator[Table]:
    ratio = "The supplier's profit by each procedure, as a ratio to the grid's"
    yield Table("4.2", ratio, _ratios(elastic, _OTHERS + _WITH_FREIGHT), 6)
    yield Table("4.3", f"{ratio}, by factor", _ratios_by_factor(elastic, _OTHERS))
    yield Table(
        "4.4", f"{ratio} in buyer-freight, by factor", _ratios_by_factor(elastic, _WITH_FREIGHT)
    )
    yield Table(
        "4.5", "Processor time as a ratio to the grid's, and in seconds", _times(elastic), 3
    )
    yield from _coordination("5", elastic, "")
    accepted = {
        f"accepted, {kind}": {name: bed.myopic_acceptances(name) for name in CONTRACTS[1:]}
        for kind, bed in (("constant elasticity", elastic), ("linear", linear))
    }
    title = f"Myopic discounts that the buyer accepts, of {len(elastic.problems)}"
    yield Table("5.8.1", title, pd.DataFrame(accepted), 0)
    yield Table("B.2", f"{ratio}, linear demand", _ratios(linear, _WITH_FREIGHT), 6)
    yield Table(
        "B.3", f"{ratio}, linear demand, by factor", _ratios_by_factor(linear, _WITH_FREIGHT)
    )
    yield from _coordination("C", linear, ", linear demand")
    yield Table(
        "shortfall",
        "Per cent of the exact optimum that each procedure leaves",
        _shortfalls(elastic, linear),
    )


def _statistics(series: dict[str, pd.Series]) -> pd.DataFrame:
    return pd.DataFrame(series).agg(["min", "max", "mean", "std"]).T.rename(columns={"std": "sd"})


def _ratios(bed: Bed, procedures: list[tuple[str, str]]) -> pd.DataFrame:
    return _statistics({f"{g} {m}": bed.against("grid", g, m) for g, m in procedures})


def _ratios_by_factor(bed: Bed, procedures: list[tuple[str, str]]) -> pd.DataFrame:
    ratios = {
        f"{g} {m}".removeprefix("buyer-freight "): bed.against("grid", g, m) for g, m in procedures
    }
    return bed.by_factor(
        lambda level: {
            f"{name} {statistic}": values[level].agg(statistic)
            for name, values in ratios.items()
            for statistic in ("min", "mean", "max")
        }
    )


def _times(bed: Bed) -> pd.DataFrame:
    runs = {f"{game} {method}": (game, method) for game, method in bed.seconds.columns}
    table = _statistics(
        {name: bed.seconds[run] / bed.seconds[run[0], "grid"] for name, run in runs.items()}
    )
    return table.assign(**{"mean seconds": [bed.seconds[run].mean() for run in runs.values()]})


def markups(bed: Bed) -> pd.DataFrame:
    game, firm = bed.exact["buyer-freight"], bed.exact["centralized"]
    return _statistics(
        {
            "v/m": game.wholesale_price / game.unit_cost,
            "p/v": game.retail_price / game.wholesale_price,
            "p/m": game.retail_price / game.unit_cost,
            "centralized p/m": firm.retail_price / firm.unit_cost,
            "supplier's % of profit": 100 * game.supplier_profit / game.total_profit,
            "buyer's % of profit": 100 * game.buyer_profit / game.total_profit,
            "% of centralized profit": 100 * game.total_profit / firm.total_profit,
        }
    )


def _coordination(chapter: str, bed: Bed, kind: str) -> Iterator[Table]:
    yield Table(f"{chapter}.1", f"Markups and shares of profit{kind}", markups(bed), 3)
    measured = {name: bed.contract_measures(name) for name in CONTRACTS}
    summary = pd.concat(
        _statistics(dict(table.items())).T.rename(index=f"{name} {{}}".format)
        for name, table in measured.items()
    )
    yield Table(f"{chapter}.2", f"The contracts{kind}", summary)
    for number, (name, table) in enumerate(measured.items(), 3):
        # The thesis's factor tables give these two as fractions, where its summary has per cent.
        title = f"{name}{kind}: means by factor, with CR3 and CR5 as fractions"
        yield Table(
            f"{chapter}.{number}",
            title,
            _means_by_factor(bed, table.assign(CR3=table.CR3 / 100, CR5=table.CR5 / 100)),
        )


def _means_by_factor(bed: Bed, table: pd.DataFrame) -> pd.DataFrame:
    return bed.by_factor(lambda level: table[level].mean().to_dict())


def _shortfalls(elastic: Bed, linear: Bed) -> pd.DataFrame:
    columns: dict[str, pd.Series] = {}
    for kind, bed in (("constant elasticity", elastic), ("linear", linear)):
        left = {f"{g} {m}": 100 * (1 - bed.against("exact", g, m)) for g, m in _PROCEDURES}
        columns |= {f"{kind} {name}": _statistics(left)[name] for name in ("mean", "max")}
    return pd.DataFrame(columns)
