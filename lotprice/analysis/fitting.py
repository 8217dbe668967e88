"""Demand curves from sales data, by ordinary least squares."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from lotprice.demand import CURVES, DemandCurve
from lotprice.errors import InputError
from lotprice.formatting import count_of, figure, text_table
from lotprice.solvers.native.chains import Array
from lotprice.tables.sales import Sales, read_sales

CONFIDENCE = 0.95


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
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame is {frame!r:.60}, but it must be a pandas DataFrame.")
    return fit_sales(read_sales(frame, period, decimal))


def fit_sales(sales: Sales) -> DemandFit:
    price, demand, period, notes = sales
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
            "for a season, a promotion or a trend behind the prices, and for misread numbers."
        )
    notes += _doubts([fit for fit in (elastic, linear) if fit and not fit.problem])
    return DemandFit(elastic, linear, len(price), period, tuple(notes))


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
