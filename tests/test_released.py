"""What was released keeps working. Every file in `saved/` was written by that release."""

import json
import pickle
import shutil

import interface
import pandas as pd
import pytest
from pytest import approx
from support import ROOT

import lotprice as lp

SAVED = ROOT / "tests" / "saved"
RELEASED = json.loads((SAVED / "interface.json").read_text("utf-8"))


@pytest.mark.parametrize("part", ["attributes", "flags", "json_keys", "components"])
def test_no_name_is_lost(part):
    now = interface.PARTS[part]()
    lost = {owner: set(names) - set(now[owner]) for owner, names in RELEASED[part].items()}
    assert {owner: names for owner, names in lost.items() if names} == {}


def test_every_released_call_still_binds():
    now = interface.signatures()
    for function, before in RELEASED["signatures"].items():
        after = {name: (kind, default) for name, kind, default in now[function]}
        for position, (name, kind, default) in enumerate(before):
            assert after[name][0] == kind and default in (None, after[name][1]), (function, name)
            assert not kind.startswith("POSITIONAL") or now[function][position][0] == name
        for name in after.keys() - {name for name, *_ in before}:
            assert after[name][1] is not None or after[name][0].startswith("VAR"), (function, name)


def test_pickles_open_whole():
    chain, plain, contract = pickle.loads((SAVED / "results.pickle").read_bytes())
    assert chain == lp.example("thesis") == plain.chain
    assert lp.solve(chain.replace(name="again"), method="exact").trucks == plain.trucks == 7
    assert plain.supplier_profit == approx(1342.511942)
    assert "10.7733" in str(plain) and plain.cases and "<table>" in plain._repr_html_()
    assert "order at least" in contract.offer
    assert json.loads(json.dumps(contract.to_dict()))["supplier_profit"] == approx(1635.4488)


def test_a_resume_file_is_taken_up(cli):
    for name in ("resumed.csv", "results.csv.resume"):
        shutil.copy(SAVED / name, name)
    result = cli("batch", "resumed.csv", "--method", "golden", "-o", "results.csv", "--resume")
    assert result.status == 0, result.err
    assert cli("batch", "resumed.csv", "--method", "golden", "-o", "afresh.csv").status == 0
    pd.testing.assert_frame_equal(pd.read_csv("results.csv"), pd.read_csv("afresh.csv"))


def test_a_script_that_keeps_her_conditions_in_step_by_hand(thesis):
    m = lp.build_model(thesis)
    m.buyer_margin.set_value(m.buyer_margin.expr - 0.591 * m.annual_demand)
    m.landed_cost.set_value(m.landed_cost.expr + 0.591)
    assert lp.solve_model(m).supplier_profit == approx(1255.5081, rel=1e-4)

    m = lp.build_model(thesis, "supplier-freight")
    decay = 0.2 * m.wholesale_price * m.order_quantity / 2
    m.buyer_holding.set_value(m.buyer_holding.expr + decay)
    m.pull.set_value(m.pull.expr - decay)
    best = lp.solve_model(m)
    assert (best.status, best.supplier_profit) == ("optimal", approx(1208.8684, rel=1e-4))
