"""One price list for many buyers, against reference values, brute force and the Pyomo model."""

import json
import math
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest
from many_buyers import earned_under, every_list, random_buyers
from pytest import approx
from support import ROOT, assert_refused

import lotprice as lp

EXAMPLE = ROOT / "examples" / "buyers.csv"
ASKED = {"scenario": "supplier-freight", "breaks": [0, 1000, 3000], "tick": 0.1}
FLAGS = ("--scenario", "supplier-freight", "--breaks", "0,1000,3000", "--tick", "0.1")
LINES = (ROOT / "tests" / "reference" / "buyers.jsonl").read_text("utf-8").splitlines()


@pytest.fixture
def table():
    return pd.read_csv(EXAMPLE)


@pytest.mark.parametrize("case", map(json.loads, LINES), ids=lambda case: case["name"])
def test_reference_values(case):
    buyers = [lp.Chain.from_dict(row) for row in case["buyers"]]
    for scenario in ("buyer-freight", "supplier-freight"):
        assert lp.best_price_list(buyers, scenario).supplier_profit == approx(case[scenario], 1e-6)
    for known in case["lists"]:
        best = lp.best_price_list(buyers, known["scenario"], breaks=known["breaks"], tick=0.05)
        assert best.supplier_profit >= known["supplier_profit"] * (1 - 1e-9)
        assert earned_under(buyers, best.price_list, best.scenario) == approx(best.supplier_profit)


@pytest.mark.parametrize("seed", range(4))
def test_no_list_under_a_cap_earns_more(seed):
    buyers, breaks = random_buyers(seed, 3), [0, 150, 800]
    scenario = ("buyer-freight", "supplier-freight")[seed % 2]
    lists = every_list(buyers, scenario, breaks, [count / 2 for count in range(1, 13)])
    best = lp.best_price_list(buyers, scenario, breaks=breaks, tick=0.5, max_price=6)
    assert best.supplier_profit == approx(max(0, *lists.values()), rel=1e-9)


def test_the_model_and_the_search_agree(table):
    for method in ("exact", "pyomo"):
        best = lp.best_price_list(table, **ASKED, method=method, list_price=5.5)
        assert best.price_list == lp.PriceList({1000: 7.2, 3000: 5.6})
        assert (best.status, best.walk_away, best.losers[0]) == ("optimal", ("Kiosk",), "Hotel")


def test_rules_in_the_model(table):
    table, prices = table.iloc[[0, 4, 7]], [5, 5.5, 6, 6.5, 7]
    m = lp.price_list_model(table, "supplier-freight", breaks=[0, 1000], prices=prices)
    m.largest_discount = pyo.Constraint(expr=m.price[1] >= 0.9 * m.price[0])
    m.stays = pyo.Constraint(expr=m.buys["Kiosk"] == 1)
    buyers = [lp.Chain.from_dict(row) for row in table.to_dict("records")]
    lists = every_list(buyers, "supplier-freight", [0, 1000], prices)
    best = lp.solve_price_list_model(m)
    assert best.supplier_profit == approx(max(v for (a, b), v in lists.items() if b >= 0.9 * a))
    assert best.served_at_loss == ("Kiosk",)
    m.too_cheap = pyo.Constraint(expr=m.price[0] <= 4)
    with pytest.raises(lp.InfeasibleError):
        lp.solve_price_list_model(m)


def test_breaks_are_searched_for_among_whole_trucks(table):
    best = lp.best_price_list(table, **ASKED | {"breaks": 3})
    assert best.status == "heuristic" and all(least % 1000 == 0 for least in best.breaks)
    assert best.supplier_profit >= lp.best_price_list(table, **ASKED).supplier_profit


@pytest.mark.parametrize(("value", "words"), [(4, "row 2.*same unit_cost"), (math.nan, "row 2")])
def test_a_bad_row_refuses_the_table(table, value, words):
    table["unit_cost"] = table["unit_cost"].where(table.index != 2, value)
    with pytest.raises(lp.InputError, match=words):
        lp.best_price_list(table)


def test_no_buyers():
    with pytest.raises(lp.InputError, match="no buyers"):
        lp.best_price_list([])


def test_the_command_writes_each_format(cli):
    assert cli("price-list", EXAMPLE, *FLAGS, "--json").json()["min_order_quantity"] == 1000
    for name in ("out.csv", "out.xlsx", "out.html"):
        assert cli("price-list", EXAMPLE, *FLAGS, "--list-price", "0:5.9", "-o", name).status == 0
    assert pd.read_csv("out-list.csv")["price"].tolist() == [7.2, 5.6]
    assert len(pd.read_excel("out.xlsx", "buyers")) == len(pd.read_csv("out.csv")) == 8
    assert "7.20 from 1000 units" in Path("out.html").read_text("utf-8")
    assert_refused(cli("price-list", EXAMPLE, "--breaks", "0,9,5", "--tick", "1"), "out of order")
