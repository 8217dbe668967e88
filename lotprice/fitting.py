"""Demand curves from sales data, by ordinary least squares."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from lotprice.demand import CURVES, DemandCurve
from lotprice.errors import InputError, unknown
from lotprice.fields import squash
from lotprice.reports.layout import count_of, figure, text_table
from lotprice.solvers.native.chains import Array
from lotprice.tables.numbers import mark_for, numbers

PERIODS = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
CONFIDENCE = 0.95
# Headers that are understood, the likeliest first.
_HEADERS = {
    "price": ("price", "retailprice", "unitprice"),
    "quantity": ("quantity", "qty", "unitssold", "units"),
    "period": ("period",),
}


@dataclass(frozen=True)
class CurveFit:
    """One fitted curve, in units a year.

    Attributes:
        interval: The 95% confidence interval for `price_sensitivity`.
        r_squared: Of the regression, which for constant elasticity is on logarithms.
        rms_error: The typical miss in yearly units, which compares fairly between the curves.
        problem: Why the curve cannot serve, or `None`.
    """

    demand: str
    demand_scale: float
    price_sensitivity: float
    interval: tuple[float, float]
    r_squared: float
    rms_error: float
    problem: str | None


@dataclass(frozen=True)
class DemandFit:
    """Both curves. A curve is `None` if too few rows suit it."""

    constant_elasticity: CurveFit | None
    linear: CurveFit
    rows: int
    period: str
    notes: tuple[str, ...]

    def _usable(self) -> list[CurveFit]:
        fits = (fit for fit in (self.constant_elasticity, self.linear) if fit and not fit.problem)
        return sorted(fits, key=lambda fit: fit.rms_error)

    @property
    def demand(self) -> DemandCurve:
        """The closer of the curves that can serve, ready for a `Chain`."""
        best = self._usable()[0]
        return CURVES[best.demand](best.demand_scale, best.price_sensitivity)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return asdict(self) | {"best": self._usable()[0].demand}

    def __str__(self) -> str:
        fits = [fit for fit in (self.constant_elasticity, self.linear) if fit]
        table = [["Curve", "a", "b", "95% interval for b", "R²", "Typical miss a year"]] + [
            [
                fit.demand,
                figure(fit.demand_scale),
                figure(fit.price_sensitivity),
                " to ".join(figure(end, 4) for end in fit.interval),
                f"{fit.r_squared:.3f}",
                figure(fit.rms_error, 3),
            ]
            for fit in fits
        ]
        lines = [
            f"Fitted to {self.rows} rows, each one {self.period} of sales.",
            "",
            text_table(table, "<>", "  "),
            "",
        ]
        lines += [*(fit.problem for fit in fits if fit.problem), *self.notes]
        for rank, fit in enumerate(self._usable()):
            lines += [
                *[""] * bool(lines[-1]),
                "# Or:" if rank else "# For a chain file:",
                f'{"# " * rank}demand = "{fit.demand}"',
                f"{'# ' * rank}demand_scale = {fit.demand_scale:.8g}",
                f"{'# ' * rank}price_sensitivity = {fit.price_sensitivity:.8g}",
            ]
        return "\n".join(lines)


def is_sales_column(header: str) -> bool:
    return any(_key(header) in names for names in _HEADERS.values())


def _key(header: object) -> str:
    return squash(str(header)).partition("(")[0]


def fit_demand(
    frame: pd.DataFrame, period: str | None = None, *, decimal: str | None = None
) -> DemandFit:
    """Fit both curves to the columns `price` (retail) and `quantity`.

    Args:
        frame: A row for each period of sales.
        period: `day`, `week`, `month`, `quarter` or `year`. A `period` column of such words serves
            too. With neither, rows are taken as years, and a note says so.
        decimal: "." or ",", where numbers held as text do not show which.

    Raises:
        InputError: The data cannot serve for either curve.
    """
    return fit_rows(frame, period, decimal, points_are_safe=True)


def fit_rows(
    frame: pd.DataFrame, period: str | None, decimal: str | None, points_are_safe: bool
) -> DemandFit:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame is {frame!r:.60}, but it must be a pandas DataFrame.")
    columns = {name: _column(frame, name) for name in ("price", "quantity")}
    mark = mark_for(columns.values(), decimal, points_are_safe)
    price, quantity = (_values(column, name, mark) for name, column in columns.items())
    is_whole = ~np.isnan(price + quantity)
    notes = (
        [f"Left out {count_of(n, 'row')} without a price or a quantity."]
        if (n := int((~is_whole).sum()))
        else []
    )
    period, per_year = _periods(frame[is_whole], period, notes)
    price, demand = price[is_whole], quantity[is_whole] * per_year
    _require_spread(price)
    linear, sells = _fit("linear", price, demand), demand > 0
    elastic = None
    if not sells.all():
        notes.append(
            f"Constant elasticity cannot use the {count_of(int((~sells).sum()), 'row')} with "
            "no sales."
        )
    if sells.sum() >= 3 and np.ptp(price[sells]) > 0:
        elastic = _fit("constant-elasticity", price[sells], demand[sells], price, demand)
    if linear.problem and (elastic is None or elastic.problem):
        raise InputError(
            "quantity does not fall as price rises in these rows, so no demand curve fits. Look "
            "for a season, a promotion or a trend behind the prices, and take it out first."
        )
    notes += _doubts([fit for fit in (elastic, linear) if fit and not fit.problem])
    return DemandFit(elastic, linear, len(price), period, tuple(notes))


def _find(frame: pd.DataFrame, name: str) -> list[int]:
    keys = [_key(header) for header in frame.columns]
    first = next((alias for alias in _HEADERS[name] if alias in keys), None)
    return [at for at, key in enumerate(keys) if key == first]


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    found = _find(frame, name)
    if len(found) != 1:
        headers = ", ".join(map(str, frame.columns))
        raise InputError(
            f"the table has {len(found) or 'no'} columns for {name}, among {headers:.200}. "
            f"Name exactly one of them {name}."
        )
    return frame.iloc[:, found[0]]


def _values(column: pd.Series, name: str, mark: str | None) -> Array:
    values, faults = numbers(column, name, mark)
    least = "above 0" if name == "price" else "0 or more"
    for at in np.flatnonzero(np.isinf(values) | (values < 0) | ((values == 0) & (name == "price"))):
        faults[int(at)] = f"{name} is {values[at]:g}, but it must be finite and {least}."
    if faults:
        raise InputError(
            f"row {column.index[min(faults)]}, column {column.name}: {faults[min(faults)]}"
        )
    return values


def _period_named(text: object) -> str | None:
    word = squash(str(text)).replace("daily", "day").replace("annual", "year")
    word = word.removesuffix("ly").removesuffix("s")
    return word if word in PERIODS else None


def _periods(frame: pd.DataFrame, stated: str | None, notes: list[str]) -> tuple[str, Array | int]:
    """The rows' period in words, and how many of each make a year."""
    found = _find(frame, "period")
    words = [_period_named(text) for text in frame.iloc[:, found[0]]] if found else []
    if stated is not None and _period_named(stated) is None:
        raise unknown("period", stated, PERIODS)
    if not any(words):
        if stated is None:
            notes.append(
                "No period was given. If a row is not a year's sales, say so: --period week."
            )
        period = _period_named(stated) or "year"
        return period, PERIODS[period]
    for label, word, text in zip(frame.index, words, frame.iloc[:, found[0]], strict=True):
        if word is None:
            raise InputError(f"row {label}: {unknown('period', text, PERIODS)}")
        if stated is not None and word != _period_named(stated):
            raise InputError(f"period is {stated!r}, but row {label} says {text!r}. Leave it out.")
    return " or ".join(p for p in PERIODS if p in words), np.array([PERIODS[str(w)] for w in words])


def _require_spread(price: Array) -> None:
    if len(price) and np.ptp(price) <= 1e-12 * price[0]:
        raise InputError(
            f"price is {price[0]:g} in every row, and one price only cannot show how demand "
            "answers "
            "to price. Add sales at other prices."
        )
    if len(price) < 3:
        raise InputError(
            f"the table has {count_of(len(price), 'row')} of sales, but a fit with an "
            "interval needs 3. Add more."
        )


def _fit(kind: str, price: Array, demand: Array, *all_rows: Array) -> CurveFit:
    scaled = (price, demand) if kind == "linear" else (np.log(price), np.log(demand))
    line = stats.linregress(*scaled)
    slope = -float(line.slope) if np.ptp(demand) > 0 else 0.0
    reach = float(np.nan_to_num(line.stderr) * stats.t.ppf((1 + CONFIDENCE) / 2, len(price) - 2))
    price, demand = all_rows or (price, demand)
    with np.errstate(over="ignore"):
        scale = float(line.intercept if kind == "linear" else np.exp(line.intercept))
        fitted = (
            scale - slope * price
            if kind == "linear"
            else np.exp(line.intercept - slope * np.log(price))
        )
    problem = None
    if slope <= 0:
        problem = f"The {kind} curve cannot serve: its demand does not fall as the price rises."
    elif kind != "linear" and slope <= 1 + 1e-9:
        problem = (
            f"Constant elasticity cannot serve: the elasticity is {slope:.3g}, and at 1 or less a "
            "higher price always earns more. The best price is probably above those in the data."
        )
    elif not math.isfinite(scale):
        problem = f"Constant elasticity cannot serve: an elasticity of {slope:.3g} is too steep."
    miss = float(np.sqrt(np.mean((fitted - demand) ** 2)))
    return CurveFit(
        kind,
        scale,
        slope,
        (slope - reach, slope + reach),
        float(np.nan_to_num(line.rvalue**2)),
        miss,
        problem,
    )


def _doubts(fits: Sequence[CurveFit]) -> list[str]:
    least = {"linear": 0, "constant-elasticity": 1}
    return [
        f"The {fit.demand} interval for b reaches {least[fit.demand]}, so these data do not pin "
        "down a best price. More rows, or a wider spread of prices, would help."
        for fit in fits
        if fit.interval[0] <= least[fit.demand]
    ]
