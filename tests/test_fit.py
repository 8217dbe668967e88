"""Demand from sales data."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from support import ROOT, assert_refused

import lotprice as lp

SALES = ROOT / "examples" / "sales.csv"


@pytest.mark.parametrize(("period", "per_year"), [("week", 52), ("month", 12), ("year", 1)])
def test_estimates_equal_statsmodels(period, per_year):
    frame = pd.read_csv(SALES)
    fit = lp.fit_demand(frame, period)
    for ours, scale, back in (
        (fit.linear, np.asarray, float),
        (fit.constant_elasticity, np.log, np.exp),
    ):
        theirs = sm.OLS(
            scale(frame.quantity.to_numpy() * per_year),
            sm.add_constant(scale(frame.price.to_numpy())),
        ).fit()
        assert ours.demand_scale == approx(back(theirs.params[0]))
        assert ours.price_sensitivity == approx(-theirs.params[1])
        assert ours.interval == approx(tuple(-theirs.conf_int()[1][::-1]))
        assert ours.r_squared == approx(theirs.rsquared)


def test_a_period_column():
    frame = pd.DataFrame(
        {
            "Price": [1, 2, 3],
            "Quantity": [5200 / 52, 4200 / 12, 3200],
            "Period": ["Week", "monthly", "year"],
        }
    )
    fit = lp.fit_demand(frame).linear
    assert (fit.demand_scale, fit.price_sensitivity) == approx((6200, 1000))


def test_the_printed_lines_are_a_chain_file(cli, thesis):
    printed = cli("fit", SALES, "--period", "month").out
    fields = tomllib.loads(printed[printed.index("# For a chain file") :])
    assert thesis.replace(**fields).demand.price_sensitivity == approx(2.2, abs=0.1)


def test_sales_are_read_like_any_table(cli):
    text = "Sales\n\n" + SALES.read_text().replace(",", ";").replace(".", ",").replace(
        "price", "Price (€)"
    )
    Path("sales.csv").write_bytes(text.encode("utf-16"))
    assert cli("fit", "sales.csv", "--json").json() == cli("fit", SALES, "--json").json()


def test_a_total_row_is_not_a_sale(cli):
    Path("sales.csv").write_text(SALES.read_text() + "Total,128,15000\n")
    with_total, clean = (cli("fit", path, "--json").json() for path in ("sales.csv", SALES))
    assert with_total["linear"] == clean["linear"] and "row 14" in with_total["notes"][0]


def test_an_elasticity_under_1_leaves_the_linear_curve():
    price = np.array([1.0, 2, 3, 4])
    fit = lp.fit_demand(pd.DataFrame({"price": price, "quantity": 100 * price**-0.5}))
    assert "elasticity is 0.5" in str(fit) and isinstance(fit.demand, lp.Linear)


def test_rows_that_are_left_out_are_counted():
    fit = lp.fit_demand(pd.DataFrame({"price": [1, 2, 3, 4, 5], "quantity": [90, 20, 8, 0, None]}))
    assert "Left out 1 row" in str(fit) and "1 row with no sales" in str(fit)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("5,10\n5,12\n5,9", "one price only"),
        ("5,10\n6,12\n7,15", "does not fall"),
        ("5,10\n6,10\n7,10", "does not fall"),
        ("5,10\n6,8", "needs 3"),
        ("5,10\n6,-8\n7,5", "row 3, column quantity"),
        ("5,10\nsix,8\n7,5", "'six'"),
        ("5,10\n6,5,8\n7,5", "more cells"),
    ],
)
def test_data_that_cannot_serve(cli, rows, words):
    Path("sales.csv").write_text(f"price,quantity\n{rows}\n")
    assert_refused(cli("fit", "sales.csv"), words)
