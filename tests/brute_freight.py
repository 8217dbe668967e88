"""Tariffs, packs and contracts by brute force, from the rules alone and with no pieces.

Orders are every whole pack, or else a fine grid with every load at which freight could bend. Each
search returns the profit of an offer under her own answer, so it is a lower bound on his best.
"""

import itertools

import numpy as np


def freight(tariff, orders):
    """The least, over every mix of trucks, of those trucks and one rated shipment of the rest."""
    load = np.asarray(orders, dtype=float) * tariff.unit_load
    least = np.full(load.shape, np.inf)
    for room, cost in mixes(tariff, load.max()):
        rest, rated = load - room, np.inf
        for start, rate in tariff.rates:
            rated = np.minimum(rated, rate * np.maximum(rest, start))
        rated = np.where(rest > 1e-12 * load, np.maximum(rated, tariff.minimum_charge), 0.0)
        least = np.minimum(least, cost + rated)
    return least


def mixes(tariff, load):
    """The room and cost of each mix of trucks that no other mix beats on both."""
    sizes = np.reshape(tariff.trucks, (-1, 2))
    counts = itertools.product(*(range(int(load / capacity) + 2) for capacity, _ in sizes))
    kept = []
    for room, cost in sorted((np.array(list(counts)) @ sizes).tolist(), key=lambda m: m[::-1]):
        if not kept or kept[-1][0] < min(room, load):
            kept.append((room, cost))
    return kept


class Lane:
    """A chain that has a `max_order_quantity`."""

    def __init__(self, chain, points=300):
        self.chain, self.tariff, most = chain, chain.effective_tariff, chain.max_order_quantity
        self.a, self.b = chain.demand.demand_scale, chain.demand.price_sensitivity
        self.is_linear = chain.demand.kind == "linear"
        if chain.pack_size:
            self.orders = chain.pack_size * np.arange(1, int(most / chain.pack_size + 1e-9) + 1)
        else:
            weights = [0.0, *(start for start, _ in self.tariff.rates)]
            weights += [self.tariff.minimum_charge / rate for _, rate in self.tariff.rates if rate]
            rooms = [room for room, _ in mixes(self.tariff, most * self.tariff.unit_load)]
            bends = np.add.outer(rooms, weights).ravel() / self.tariff.unit_load
            grid = np.geomspace(most / 1e4, most, points), np.linspace(0, most, points)
            orders = np.unique(np.concatenate([bends, *grid]))
            self.orders = orders[(orders > 0) & (orders <= most)]
        self.freights = freight(self.tariff, self.orders)

    def sold(self, retail):
        return (
            np.maximum(self.a - self.b * retail, 0) if self.is_linear else self.a * retail**-self.b
        )

    def retail(self, cost, volume=0.0):
        with np.errstate(all="ignore"):
            volume = np.asarray(volume, dtype=float)
            if self.is_linear:
                return np.minimum((self.a / self.b + cost) / 2, (self.a - volume) / self.b)
            return np.minimum(cost * self.b / (self.b - 1), (self.a / volume) ** (1 / self.b))

    def hers(self, price, order, paid, volume=0.0, retail=None):
        """(5.1) and her demand, where she pays `paid` of the order's freight."""
        cost = price + (self.chain.buyer_order_cost + paid) / order
        retail = self.retail(cost, volume) if retail is None else retail
        demand = self.sold(retail) + 0 * cost
        holding = self.chain.holding_rate * (price * order + paid) / 2
        return (retail - cost) * demand - holding, demand

    def his(self, price, order, paid, demand):
        """(5.2), at the better lot multiplier around the economic lot."""
        chain = self.chain
        holding = (chain.supplier_holding_rate or chain.holding_rate) * chain.unit_cost
        below = np.maximum(np.sqrt(2 * chain.supplier_order_cost * demand / holding) // order, 1)
        costs = [
            (chain.supplier_order_cost / n + paid) * demand / order + holding * (n - 1) * order / 2
            for n in (below, below + 1)
        ]
        return (price - chain.unit_cost) * demand - np.minimum(*costs)

    def answer(self, price, share=1.0, min_order=0.0, volume=0.0, retail=None, listed=None):
        """Her order, her profit and his at each price; his is 0 where she walks away."""
        price, orders, freights = np.atleast_1d(price)[:, None], self.orders, self.freights
        if not self.chain.pack_size and (min_order or listed):
            breaks = [low for low, _ in listed.prices] if listed else []
            orders = np.union1d(orders, [min_order, *breaks, *np.multiply(breaks, 1 - 1e-9)])
            orders = orders[(orders > 0) & (orders <= self.orders[-1])]
            freights = freight(self.tariff, orders)
        allowed = orders >= min_order * (1 - 1e-12)

        def options(orders, freights):
            paid = price if listed is None else bill(listed, orders) / orders + 0 * price
            hers, demand = self.hers(paid, orders, share * freights, volume, retail)
            hers = np.nan_to_num(hers, nan=-1e300)
            return np.stack(np.broadcast_arrays(paid, orders, freights, hers, demand))

        def picked(values, index):
            return np.take_along_axis(values, index[(None,) * (values.ndim - index.ndim)], -1)

        found = options(orders[allowed], freights[allowed])
        if not self.chain.pack_size:
            # Zoom in on her three highest peaks, since two are level at a cliff.
            hers = np.pad(found[3], ((0, 0), (1, 1)), constant_values=-np.inf)
            is_peak = (found[3] >= hers[:, :-2]) & (found[3] >= hers[:, 2:])
            best = np.argsort(np.where(is_peak, -found[3], np.inf))[:, :3].T[..., None]
            found = found[:, None]
            on_grid = picked(found, best)
            for _ in range(8):
                last = found.shape[-1] - 1
                low, mid, high = (picked(found[1], np.clip(best + k, 0, last)) for k in (-1, 0, 1))
                steps = np.linspace(0, 1, 7)
                orders = np.dstack([mid + (low - mid) * steps[:0:-1], mid + (high - mid) * steps])
                found = options(orders, freight(self.tariff, orders))
                best = found[3].argmax(axis=-1)[..., None]
            found = np.moveaxis(np.hstack([on_grid, picked(found, best)])[..., 0], 1, 2)
        price, order, shipping, hers, demand = found
        his = self.his(price, order, (1 - share) * shipping, demand)
        his = np.where((hers >= 0) & (demand > 0), his, 0.0)
        is_best = hers >= (hers - 1e-15 * np.abs(hers)).max(axis=1, keepdims=True)
        best = np.where(is_best, his, -np.inf).argmax(axis=1)[:, None]
        return picked(np.array([order, hers, his]), best)[..., 0]

    def prices(self, highest, tick, points=400):
        if tick:
            return tick * np.arange(np.ceil(self.chain.unit_cost / tick), highest / tick + 1)
        return np.geomspace(self.chain.unit_cost, highest, points)

    def best_price(self, highest, share=1.0, reservation=0.0, tick=None, points=400, rounds=6):
        prices, best = self.prices(highest, tick, points), 0.0
        for _ in range(1 if tick else rounds):
            _, hers, his = self.answer(prices, share)
            his = np.where(hers >= reservation, his, 0.0)
            best = max(best, his.max())
            is_peak = (his >= np.roll(his, 1)) & (his >= np.roll(his, -1))
            tops = np.argsort(-his * is_peak)[:4]
            around = [prices[np.clip(tops + k, 0, len(prices) - 1)] for k in (-1, 1)]
            prices = np.unique(np.linspace(*around, 15))
        return best

    def best_sharing(self, highest, reservation, tick=None, shares=21):
        return max(
            self.best_price(highest, share, reservation, tick, 150, 4)
            for share in np.linspace(1e-6, 1, shares)
        )

    def best_firm(self):
        chain, lots = self.chain, np.arange(1, 400)[:, None]
        cost = chain.supplier_order_cost / lots / self.orders + chain.unit_cost
        cost += (chain.buyer_order_cost + self.freights) / self.orders
        upstream = (chain.supplier_holding_rate or chain.holding_rate) * (lots - 1)
        stock = chain.unit_cost * (chain.holding_rate + upstream) * self.orders
        retail = self.retail(cost)
        profit = (retail - cost) * self.sold(retail) - (
            stock + chain.holding_rate * self.freights
        ) / 2
        return max(profit.max(), 0.0)

    def best_discount(self, scenario, plain, reservation, tick=None):
        """For each price and order, the most that she can be asked to buy, by bisection."""
        prices, best = self.prices(plain.wholesale_price, tick, 120), (0.0,)
        for _ in range(1 if tick else 4):
            price = prices[:, None] * (1 if tick else 1 - 1e-9)
            hers, demand = self.hers(price, self.orders, self.freights)
            accepts = hers >= reservation
            if scenario != "quantity-discount":
                low, high = demand, self.sold(price) + 0 * demand
                for _ in range(36):
                    middle = (low + high) / 2
                    holds = self.hers(price, self.orders, self.freights, middle)[0] >= reservation
                    low, high = np.where(holds, middle, low), np.where(holds, high, middle)
                demand = low
            if scenario == "volume-discount":
                most = np.where(accepts, demand, 0.0).max(axis=1, keepdims=True)
                accepts &= demand == most
            his = np.where(accepts, self.his(price, self.orders, 0.0, demand), 0.0)
            row, column = np.unravel_index(his.argmax(), his.shape)
            offer = price[row, 0], self.orders[column], demand[row, column]
            best = max(best, (his[row, column], *offer))
            prices = np.linspace(prices[max(row - 2, 0)], prices[min(row + 2, len(prices) - 1)], 30)
        if not best[0] > 0:
            return 0.0
        _, price, order, volume = best
        order *= scenario != "volume-discount"
        volume *= scenario != "quantity-discount"
        return self.answer(price, 1.0, order, volume)[2].item()


def bill(listed, orders):
    """What each order costs under a price list; NaN below its minimum."""
    lows, prices = np.transpose(listed.prices)
    if listed.kind == "all-units":
        total = prices[np.searchsorted(lows, orders * (1 + 1e-12), "right") - 1] * orders
    else:
        starts, ends = np.append(0.0, lows[1:]), np.append(lows[1:], np.inf)
        total = (np.clip(orders[..., None], starts, ends) - starts) @ prices
    return np.where(orders * (1 + 1e-12) >= lows[0], total, np.nan)
