"""The test problems of Yıldırmaz (2007), tables 4.1 and B.1."""

from itertools import product

from lotprice.chain import Chain
from lotprice.demand import ConstantElasticity, DemandCurve, Linear


def testbed() -> list[Chain]:
    """576 chains with constant-elasticity demand, then 576 with linear demand."""
    elastic: list[DemandCurve] = [ConstantElasticity(100_000, b) for b in (1.25, 2, 3.5, 5)]
    linear: list[DemandCurve] = [Linear(20_000, b) for b in (625, 1000, 1750, 2500)]
    levels = [
        level
        for curves in (elastic, linear)
        for level in product(
            (10, 25, 100, 250), (0.5, 1, 2), curves, (200, 400, 1000), (10, 20, 50, 100)
        )
    ]
    return [
        Chain(
            name=f"testbed-{number}",
            demand=curve,
            buyer_order_cost=ratio * supplier_order_cost,
            supplier_order_cost=supplier_order_cost,
            holding_rate=0.25,
            unit_cost=1,
            truck_capacity=capacity,
            truck_cost=truck_cost,
            max_trucks=20,
        )
        for number, (supplier_order_cost, ratio, curve, capacity, truck_cost) in enumerate(
            levels, 1
        )
    ]
