"""Random buyers of one product, and the best list by trying every one.

Her answers come from `brute_freight`, which shares nothing with the package but the chain's data.
"""

import numpy as np
from brute_freight import Lane

import lotprice as lp

SCENARIOS = ("buyer-freight", "supplier-freight")
CARRIER = lp.Tariff.from_dict(
    {
        "trucks": [{"capacity": 400, "cost": 90}, {"capacity": 150, "cost": 50}],
        "rates": [{"from": 0, "rate": 0.7}, {"from": 60, "rate": 0.5}],
        "minimum_charge": 12,
    }
)
PARCELS = lp.Tariff.from_dict({"rates": [{"from": 0, "rate": 1.4}, {"from": 250, "rate": 0.4}]})


def random_buyers(seed, count):
    """Both curves, from hardly elastic up, with tariffs, packs and storage limits. m is 2."""
    random, buyers = np.random.default_rng(seed), []

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def one_of(*options):
        return options[random.integers(len(options))]

    for _ in range(count):
        sales, elasticity, choke = between(30, 30_000), between(1.3, 6), between(3, 12)
        trucks = {"truck_capacity": 400, "truck_cost": between(20, 900)}
        buyers.append(
            lp.Chain(
                demand=one_of(
                    lp.ConstantElasticity(sales * 5**elasticity, elasticity),
                    lp.Linear(2 * sales, 2 * sales / choke),
                ),
                buyer_order_cost=between(1, 200),
                supplier_order_cost=between(5, 400),
                holding_rate=between(0.1, 0.5),
                supplier_holding_rate=one_of(None, between(0.05, 0.5)),
                unit_cost=2,
                pack_size=one_of(None, None, 12, 70),
                max_order_quantity=one_of(4000, 4000, 300, 1500),
                **one_of(trucks, trucks, trucks, {"tariff": CARRIER}, {"tariff": PARCELS}),
            )
        )
    return buyers


def profits(chain, scenario, prices, least=0.0, listed=None):
    """Her profit and his at each price, on orders of `least` or more. Hers is −inf if none fits."""
    lane = Lane(chain)
    if least > lane.orders[-1]:
        return np.full(len(prices), -np.inf), np.zeros(len(prices))
    share = float(scenario == "buyer-freight")
    _, hers, his = lane.answer(np.array(prices, dtype=float), share, least, listed=listed)
    # Selling nothing still leaves her the cost of holding, so a loss covers that too.
    return np.where(hers >= 0, hers, -np.inf), his


def under(buyers, scenario, price_list):
    """Her profit and his, a column a buyer; 0 for one who walks away."""
    least = price_list.prices[0][0]
    found = np.hstack([profits(chain, scenario, [1.0], least, price_list) for chain in buyers])
    return np.where(found[0] > -np.inf, found, 0.0)


def every_list(buyers, scenario, breaks, prices, may_close=True):
    """The lists, a row each with inf for a closed bracket; and by buyer, her profit and his."""
    grid = np.indices([len(prices) + may_close] * len(breaks)).reshape(len(breaks), -1)
    grid = grid[:, (np.diff(grid, axis=0) <= 0).all(axis=0)]
    found = []
    for chain in buyers:
        offers = [
            np.column_stack([profits(chain, scenario, prices, least), [-np.inf, 0]])[:, posted]
            for least, posted in zip(breaks, grid, strict=True)
        ]
        hers, his = np.swapaxes(offers, 0, 1)
        most = hers.max(axis=0)
        found.append([np.maximum(most, 0), np.where(hers == most, his, -np.inf).max(axis=0)])
    return np.append(prices, np.inf)[grid.T], *np.swapaxes(found, 0, 1)
