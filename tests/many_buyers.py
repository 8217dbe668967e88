"""Random buyers of one product, and the best list by trying every one."""

import itertools
import math

import numpy as np

import lotprice as lp
from lotprice import limits

CARRIER = lp.Tariff.from_dict(
    {
        "trucks": [{"capacity": 400, "cost": 90}, {"capacity": 150, "cost": 50}],
        "rates": [{"from": 0, "rate": 0.7}, {"from": 60, "rate": 0.5}],
        "minimum_charge": 12,
    }
)


def random_buyers(seed, count):
    """Both curves, from hardly elastic up, with tariffs, packs and storage limits. m is 2."""
    random, buyers = np.random.default_rng(seed), []

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    for _ in range(count):
        sales, elasticity, choke = between(30, 30_000), between(1.3, 6), between(3, 12)
        curves = (
            lp.ConstantElasticity(sales * 5**elasticity, elasticity),
            lp.Linear(2 * sales, 2 * sales / choke),
        )
        trucks = {"truck_capacity": 400, "truck_cost": between(20, 900)}
        buyers.append(
            lp.Chain(
                demand=curves[random.integers(2)],
                buyer_order_cost=between(1, 200),
                supplier_order_cost=between(5, 400),
                holding_rate=between(0.1, 0.5),
                unit_cost=2,
                pack_size=[None, None, 12, 70][random.integers(4)],
                max_order_quantity=[None, None, 300, 1500][random.integers(4)],
                **({"tariff": CARRIER} if random.random() < 0.3 else trucks),
            )
        )
    return buyers


def answer(chain, offer, scenario, least=None):
    """Her profit and his by the public `respond`; `None` if she does not buy."""
    minimum = offer.prices[0][0] if isinstance(offer, lp.PriceList) else least or 0
    if limits.least_order(chain, minimum) > limits.order_limit(chain):
        return None
    found = lp.respond(chain, offer, scenario, "exact", min_order_quantity=least or None)
    return (found.buyer_profit, found.supplier_profit) if found.trades else None


def earned_under(buyers, offer, scenario):
    return sum(found[1] for chain in buyers if (found := answer(chain, offer, scenario)))


def every_list(buyers, scenario, breaks, prices):
    """His profit by list. A price of inf closes a bracket."""
    table = {
        (at, least, price): price < math.inf and answer(chain, price, scenario, least)
        for at, chain in enumerate(buyers)
        for least in breaks
        for price in prices
    }
    return {
        posted: sum(
            max(
                filter(None, (table[at, *pair] for pair in zip(breaks, posted, strict=True))),
                default=(0, 0),
            )[1]
            for at in range(len(buyers))
        )
        for posted in itertools.combinations_with_replacement(sorted(prices)[::-1], len(breaks))
    }
