"""Many chains with one kind of demand curve, as arrays, and their profit functions.

Throughout, `landed` is w = v + (A + αF)/Q, the buyer's cost of a unit on her shelf. Her best
price, her demand and her margin depend on nothing else.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lotprice.chain import Chain
from lotprice.scenarios import Scenario

Array = NDArray[Any]


class Chains(ABC):
    """One chain a column of `data`. Indexing picks chains; arguments broadcast against them."""

    def __init__(self, data: Array) -> None:
        self.data = data
        (
            self.scale,
            self.sensitivity,
            self.buyer_order_cost,
            self.supplier_order_cost,
            self.holding_rate,
            self.supplier_holding,  # Is·m, in money a unit a year
            self.unit_cost,
            self.capacity,
            self.truck_cost,
            self.max_trucks,  # inf for no limit
            self.share,  # α
        ) = data

    @staticmethod
    def of(chain: Chain, scenario: Scenario) -> "Chains":
        """A single chain, as an array of length 1."""
        fields = chain.to_dict()
        return Chains.from_columns(fields["demand"], fields, scenario)

    @staticmethod
    def from_columns(kind: str, columns: Mapping[str, Any], scenario: Scenario) -> "Chains":
        """From checked numbers or arrays by field name. NaN is an optional field left out."""
        rate = columns["holding_rate"]
        supplier_rate = columns.get("supplier_holding_rate", np.nan)
        rows = (
            columns["demand_scale"],
            columns["price_sensitivity"],
            columns["buyer_order_cost"],
            columns["supplier_order_cost"],
            rate,
            np.where(np.isnan(supplier_rate), rate, supplier_rate) * columns["unit_cost"],
            columns["unit_cost"],
            columns["truck_capacity"],
            columns["truck_cost"] * scenario.has_freight,
            np.fmin(np.asarray(columns.get("max_trucks", np.inf), dtype=float), np.inf),
            scenario.buyer_freight_share,
        )
        data = np.empty((len(rows), np.size(rate)))
        for target, row in zip(data, rows, strict=True):
            target[:] = row
        return (LinearChains if kind == "linear" else ElasticChains)(data)

    def __len__(self) -> int:
        return self.data.shape[1]

    def __getitem__(self, index: Array) -> Self:
        return type(self)(self.data.take(index, axis=1))

    def with_share(self, share: Array | float) -> Self:
        changed = type(self)(self.data.copy())
        changed.share[:] = share
        return changed

    def without_freight(self) -> Self:
        changed = type(self)(self.data.copy())
        changed.truck_cost[:] = 0.0
        return changed

    @abstractmethod
    def demand_at(self, price: Array) -> Array:
        """D(p), never negative."""

    @abstractmethod
    def price_for(self, demand: Array) -> Array:
        """The retail price that sells `demand`."""

    @abstractmethod
    def best_price(self, landed: Array) -> Array:
        """Her best retail price, (4.49) and (B.23)."""

    @abstractmethod
    def demand_decay(self, landed: Array) -> Array:
        """−d ln D / dw, with the price kept at its best."""

    @abstractmethod
    def landed_for_margin(self, margin: Array) -> Array:
        """The inverse of `margin`."""

    @abstractmethod
    def landed_for_order(self, order_cost: Array, quantity: Array) -> Array:
        """The w at which `quantity` meets her order condition, (4.55) and (B.27)."""

    def demand(self, landed: Array) -> Array:
        return self.demand_at(self.best_price(landed))

    def margin(self, landed: Array) -> Array:
        """Her yearly profit before holding costs, at her best price."""
        price = self.best_price(landed)
        return (price - landed) * self.demand_at(price)

    @property
    def lowest_landed(self) -> Array:
        """The cost of a unit that moves in full trucks, before any order cost."""
        return self.unit_cost + self.truck_cost / self.capacity

    def order_cost(self, trucks: Array) -> Array:
        """S = A + αtR, what an order costs her."""
        return self.buyer_order_cost + self.share * self.truck_cost * trucks

    def buyer_holding(self, price: Array, quantity: Array, trucks: Array) -> Array:
        return self.holding_rate / 2 * (price * quantity + self.share * self.truck_cost * trucks)

    def buyer_profit(self, price: Array, quantity: Array, trucks: Array) -> Array:
        """(5.5), at the wholesale `price` and her best retail price."""
        landed = price + self.order_cost(trucks) / quantity
        return self.margin(landed) - self.buyer_holding(price, quantity, trucks)

    def buyer_profit_selling(
        self, demand: Array, retail: Array, price: Array, quantity: Array, trucks: Array
    ) -> Array:
        """(5.1), at a retail price that need not be her best."""
        landed = price + self.order_cost(trucks) / quantity
        return (retail - landed) * demand - self.buyer_holding(price, quantity, trucks)

    def supplier_profit(
        self, price: Array, demand: Array, quantity: Array, trucks: Array, lots: Array
    ) -> Array:
        """(5.2), with `lots` the lot multiplier n."""
        per_order = self.supplier_order_cost / lots + (1 - self.share) * self.truck_cost * trucks
        margin = (price - self.unit_cost - per_order / quantity) * demand
        return margin - self.supplier_holding / 2 * (lots - 1) * quantity

    def best_lots(self, demand: Array, quantity: Array) -> Array:
        """The best lot multiplier, (4.19)."""
        ratio = 8 * self.supplier_order_cost / self.supplier_holding * demand / quantity**2
        return np.maximum(1.0, np.ceil((np.sqrt(1 + ratio) - 1) / 2))


class ElasticChains(Chains):
    def demand_at(self, price: Array) -> Array:
        return self.scale * price**-self.sensitivity

    def price_for(self, demand: Array) -> Array:
        return (self.scale / demand) ** (1 / self.sensitivity)

    def best_price(self, landed: Array) -> Array:
        return landed * (self.sensitivity / (self.sensitivity - 1))

    def demand_decay(self, landed: Array) -> Array:
        return self.sensitivity / landed

    def landed_for_margin(self, margin: Array) -> Array:
        ratio = self.margin(self.unit_cost) / margin
        return self.unit_cost * ratio ** (1 / (self.sensitivity - 1))

    def landed_for_order(self, order_cost: Array, quantity: Array) -> Array:
        # Newton on ln v, in which the condition is convex and increasing: any start converges.
        per_unit = order_cost / quantity
        weight = 2 * per_unit / (self.holding_rate * quantity)
        price = self.unit_cost
        moving = np.ones(np.shape(weight), dtype=bool)
        for _ in range(60):
            landed = price + per_unit
            step = np.log(weight * self.demand(landed) / price)
            step /= 1 + self.sensitivity * price / landed
            price = np.where(moving, price * np.exp(step), price)
            moving &= np.abs(step) > 1e-8
            if not moving.any():
                break
        return price + per_unit


class LinearChains(Chains):
    def demand_at(self, price: Array) -> Array:
        return np.maximum(self.scale - self.sensitivity * price, 0.0)

    def price_for(self, demand: Array) -> Array:
        return (self.scale - demand) / self.sensitivity

    def best_price(self, landed: Array) -> Array:
        return (self.scale / self.sensitivity + landed) / 2

    def demand_decay(self, landed: Array) -> Array:
        return 1 / np.maximum(self.scale / self.sensitivity - landed, 0.0)

    def landed_for_margin(self, margin: Array) -> Array:
        return (self.scale - np.sqrt(4 * self.sensitivity * margin)) / self.sensitivity

    def landed_for_order(self, order_cost: Array, quantity: Array) -> Array:
        holding = self.holding_rate * quantity
        return (
            order_cost
            * (self.scale + holding)
            / (order_cost * self.sensitivity + holding * quantity)
        )
