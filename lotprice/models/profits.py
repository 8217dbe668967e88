"""Each term of each yearly profit, written once."""

import pyomo.environ as pyo

from lotprice.models.spec import Model


def add_buyer_profit(m: Model) -> None:
    @m.Expression(doc="Buyer's sales less her purchases (5.1)")
    def buyer_margin(m: Model) -> pyo.Expression:
        return (m.retail_price - m.wholesale_price) * m.annual_demand

    @m.Expression(doc="Buyer's cost of placing orders (5.1)")
    def buyer_ordering(m: Model) -> pyo.Expression:
        return m.buyer_order_cost * m.orders

    @m.Expression(doc="Buyer's share of the freight (5.1)")
    def buyer_freight(m: Model) -> pyo.Expression:
        return m.buyer_freight_share * m.freight * m.orders

    @m.Expression(doc="Buyer's cost of holding stock, freight included in its value (5.1)")
    def buyer_holding(m: Model) -> pyo.Expression:
        value = m.wholesale_price * m.order_quantity + m.buyer_freight_share * m.freight
        return m.holding_rate * value / 2

    @m.Expression(doc="Yearly profit of the buyer (5.1)")
    def buyer_profit(m: Model) -> pyo.Expression:
        return m.buyer_margin - m.buyer_ordering - m.buyer_freight - m.buyer_holding


def add_supplier_profit(m: Model) -> None:
    @m.Expression(doc="Supplier's sales less his purchases (5.2)")
    def supplier_margin(m: Model) -> pyo.Expression:
        return (m.wholesale_price - m.unit_cost) * m.annual_demand

    @m.Expression(doc="Supplier's cost of ordering lots (5.2)")
    def supplier_ordering(m: Model) -> pyo.Expression:
        return m.supplier_order_cost / m.lot_multiplier * m.orders

    @m.Expression(doc="Supplier's share of the freight (5.2)")
    def supplier_freight(m: Model) -> pyo.Expression:
        return (1 - m.buyer_freight_share) * m.freight * m.orders

    @m.Expression(doc="Supplier's cost of holding the rest of a lot (5.2), with its own rate")
    def supplier_holding(m: Model) -> pyo.Expression:
        return m.supplier_holding_rate * m.unit_cost * (m.lot_multiplier - 1) * m.order_quantity / 2

    @m.Expression(doc="Yearly profit of the supplier (5.2)")
    def supplier_profit(m: Model) -> pyo.Expression:
        return m.supplier_margin - m.supplier_ordering - m.supplier_freight - m.supplier_holding

    @m.Expression(doc="Yearly profit of the two together (5.1, 5.2)")
    def total_profit(m: Model) -> pyo.Expression:
        return m.supplier_profit + m.buyer_profit


def add_firm_profit(m: Model) -> None:
    @m.Expression(doc="Sales less purchases (4.63)")
    def firm_margin(m: Model) -> pyo.Expression:
        return (m.retail_price - m.unit_cost) * m.annual_demand

    @m.Expression(doc="Cost of ordering at both stages (4.63)")
    def firm_ordering(m: Model) -> pyo.Expression:
        return (m.supplier_order_cost / m.lot_multiplier + m.buyer_order_cost) * m.orders

    @m.Expression(doc="Cost of freight (4.63)")
    def firm_freight(m: Model) -> pyo.Expression:
        return m.freight * m.orders

    @m.Expression(doc="Cost of holding stock at both stages, freight included (4.63)")
    def firm_holding(m: Model) -> pyo.Expression:
        rate = m.holding_rate + m.supplier_holding_rate * (m.lot_multiplier - 1)
        return m.unit_cost * rate * m.order_quantity / 2 + m.holding_rate * m.freight / 2

    @m.Expression(doc="Yearly profit of the firm (4.63)")
    def total_profit(m: Model) -> pyo.Expression:
        return m.firm_margin - m.firm_ordering - m.firm_freight - m.firm_holding
