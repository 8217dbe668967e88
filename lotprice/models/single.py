"""The two problems with one decision maker: the buyer at a given price, and one firm."""

import pyomo.environ as pyo

from lotprice.models.blocks import add_minimums, add_operations, new_model, parameter
from lotprice.models.profits import add_buyer_profit, add_firm_profit, add_supplier_profit
from lotprice.models.spec import Model, Spec
from lotprice.options import Offer


def buyer_model(spec: Spec, offer: Offer) -> Model:
    """The buyer's problem (4.46). For `thesis` at v = 10.77 she earns 4604.7618 with 7 trucks."""
    m = new_model(spec)
    share = offer.buyer_freight_share
    m.wholesale_price = parameter(offer.wholesale_price, "Wholesale price")
    m.buyer_freight_share = parameter(
        spec.scenario.buyer_freight_share if share is None else share, "Buyer's share of freight"
    )
    if offer.min_order_quantity is not None:
        m.min_order_quantity = parameter(offer.min_order_quantity, "Minimum order")
    if offer.min_annual_volume is not None:
        m.min_annual_volume = parameter(offer.min_annual_volume, "Minimum yearly volume")
    add_operations(m, spec)
    add_minimums(m)
    add_buyer_profit(m)
    add_supplier_profit(m)
    m.buyer_accepts = pyo.Constraint(expr=m.buyer_profit >= 0, doc="She walks away from a loss")
    m.objective = pyo.Objective(expr=m.buyer_profit, sense=pyo.maximize, doc="Her profit (4.46)")
    return m


def firm_model(spec: Spec) -> Model:
    """One firm that owns both stages (4.20, 4.63)."""
    m = new_model(spec)
    add_operations(m, spec)
    add_firm_profit(m)
    m.firm_accepts = pyo.Constraint(expr=m.total_profit >= 0, doc="It walks away from a loss")
    m.objective = pyo.Objective(expr=m.total_profit, sense=pyo.maximize, doc="Its profit (4.63)")
    return m
