"""Chains on which the stress run once found a fault. Each route is the other's check."""

import pytest
from pytest import approx

import lotprice as lp

FIELDS = ("a", "b", "A", "K", "I", "m", "C", "R", "Is", "T")
# fmt: off
CASES = {
    "his lots limit the order on a tick": (
        "combined-discount", {"tick": 0.001}, 2152217.698,
        (12772570.472759323, 1.30649, 503525.50981680816, 9836874.359781165, 0.57311, 0.16516,
         21046745.01384, 254403.89670947733, None, 20)),
    "a large gain for her": (
        "volume-discount", {"min_buyer_gain": 0.29844}, 989.80107,
        (4365.859272287352, 1.22603, 13.80708859624313, 1268.388193893875, 0.040281, 0.0043493,
         1139304.4095272399, 267.5151227945799, None, 5)),
    "trucks that cost next to nothing": (
        "buyer-freight", {}, 0.16589242,
        (0.0013919421484139948, 3.1557, 0.06514793819857159, 0.07286796887510233, 0.089004,
         0.02017, 1.9198775961164798, 0.0001003104711568492, 0.28594, 40)),
    "a tick beside a flat peak": (
        "volume-discount", {"tick": 0.01, "min_buyer_gain": 0.02}, 2169942173.7,
        (3.0072e10, 1.0313, 0, 3192.1, 0.072816, 1.4799, 134790, 176510, 0.024123, 40)),
}
# fmt: on


@pytest.mark.parametrize("method", ["pyomo", "exact"])
@pytest.mark.parametrize("name", CASES)
def test_a_hard_chain(name, method):
    scenario, options, expected, values = CASES[name]
    fields = dict(zip(FIELDS, values, strict=True))
    chain = lp.Chain.from_dict({"demand": "constant-elasticity"} | fields)
    assert lp.solve(chain, scenario, method, **options).supplier_profit == approx(expected)


@pytest.mark.parametrize("method", ["pyomo", "exact"])
def test_single_packs_near_the_end_of_a_linear_demand(method):
    values = (5053465.165643371, 159609438.62731862, 10, 10, 0.25, 0.003957680392450819)
    fields = dict(zip(FIELDS, (*values, 252673.25828216854, 10, None, 20), strict=True))
    chain = lp.Chain.from_dict({"demand": "linear", "pack_size": 1} | fields)
    assert lp.solve(chain, "supplier-freight", method).supplier_profit == approx(14886.9694)


@pytest.mark.parametrize("method", ["pyomo", "exact"])
def test_packs_that_differ_by_far_less_than_the_rate_that_ships_them(method):
    values = (642.595092272014, 1.82725, 0.6834295153551726, 3.718539993047494, 0.7429, 0.022244)
    tariff = lp.Tariff(
        trucks=[(9311.324344908, 3.397821624635031)],
        rates=[(0, 0.00145965128)],
        minimum_charge=0.3397821624635031,
    )
    chain = lp.Chain.from_dict(
        dict(zip(FIELDS, values, strict=False), demand="constant-elasticity", tariff=tariff)
        | {"pack_size": 0.5142695472008, "max_order_quantity": 8620.833020103999}
    )
    assert lp.solve(chain, "two-part-tariff", method).total_profit == approx(4041.588884)
