"""A supplier, a buyer and the trucks between them."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lotprice import fields
from lotprice.demand import CURVES, BuiltInCurve, DemandCurve, is_built_in
from lotprice.errors import InputError, unknown
from lotprice.number_text import decimal_marks, settled_mark


@dataclass(frozen=True, kw_only=True)
class Chain:
    """The data of one problem, checked when it is made.

    Attributes:
        demand: D(p), a `ConstantElasticity`, a `Linear` or your own `DemandCurve`.
        buyer_order_cost: A, her cost of placing an order. May be 0 where she pays freight.
        supplier_order_cost: K, his cost of ordering a lot. May be 0.
        holding_rate: I, her yearly cost of holding stock, as a share of its value.
        unit_cost: m, what a unit costs him.
        truck_capacity: C, in units.
        truck_cost: R, the cost of one truck, full or not. May be 0.
        supplier_holding_rate: Is. `None` means the same as `holding_rate`.
        max_trucks: T, the most trucks an order may take. `None` means no limit.
        name: A label for reports.
    """

    demand: DemandCurve
    buyer_order_cost: float
    supplier_order_cost: float
    holding_rate: float
    unit_cost: float
    truck_capacity: float
    truck_cost: float
    supplier_holding_rate: float | None = None
    max_trucks: int | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.demand, DemandCurve):
            raise InputError(
                f"demand is {self.demand!r}, but it must be a curve, such as "
                "ConstantElasticity(a, b) or Linear(a, b). Chain.from_dict takes it by name."
            )
        for name, field in fields.NUMERIC.items():
            if hasattr(self, name) and (field.required or getattr(self, name) is not None):
                value = fields.checked(name, getattr(self, name))
                object.__setattr__(self, name, int(value) if field.is_whole else value)
        if self.name is not None:
            object.__setattr__(self, "name", str(self.name))
        if self.buyer_order_cost == 0 and self.truck_cost == 0:
            raise InputError(
                "buyer_order_cost and truck_cost are both 0, so placing an order costs nothing "
                "and no order is small enough to be best. Make one of them above 0."
            )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Chain":
        """A chain from the flat fields of a chain file, by long name or by symbol."""
        values = _by_field(data)
        required = ["demand", *(name for name, field in fields.NUMERIC.items() if field.required)]
        if missing := [name for name in required if values.get(name) is None]:
            raise InputError(
                f"missing {', '.join(missing)}. `lotprice example` prints a file with every field."
            )
        curve = curve_named(values.pop("demand"))
        numeric = [name for name in values if name in fields.NUMERIC]
        mark = settled_mark(decimal_marks(values[name] for name in numeric))
        for name in numeric:
            if values[name] is not None:
                values[name] = fields.checked(name, values[name], mark)
        demand = curve(values.pop("demand_scale"), values.pop("price_sensitivity"))
        return cls(demand=demand, **values)

    def to_dict(self) -> dict[str, Any]:
        """The flat fields that `from_dict` reads, without those left at their defaults."""
        if not is_built_in(self.demand):
            raise InputError(
                f"demand is a {type(self.demand).__name__}, but files, tables, sweeps, plots and "
                "the native methods know only constant-elasticity and linear. Use solve, respond "
                'or compare with method="pyomo", or build_model.'
            )
        values = vars(self) | vars(self.demand) | {"demand": self.demand.kind}
        return {name: values[name] for name in fields.NAMES if values[name] is not None}

    def replace(self, **changes: Any) -> "Chain":
        """A copy with some fields changed, `demand_scale` and `price_sensitivity` included."""
        values = _by_field(changes)
        demand = values.pop("demand", self.demand)
        if isinstance(demand, DemandCurve) and not is_built_in(demand):
            if of_curve := values.keys() - vars(self).keys():
                raise InputError(f"{min(of_curve)} is part of your curve; pass a new `demand`.")
            return dataclasses.replace(self, demand=demand, **values)
        if is_built_in(demand):
            return Chain.from_dict(dataclasses.replace(self, demand=demand).to_dict() | values)
        return Chain.from_dict(self.to_dict() | values | {"demand": demand})


def curve_named(name: object) -> type[BuiltInCurve]:
    """The curve that a file's `demand` field names."""
    for kind, curve in CURVES.items():
        if fields.squash(kind) == fields.squash(str(name)):
            return curve
    raise unknown("demand", name, CURVES)


def _by_field(data: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(data, Mapping):
        raise InputError(f"a chain is a set of named fields, not a {type(data).__name__}.")
    values: dict[str, Any] = {}
    for key, value in data.items():
        name = fields.field_name(key)
        if name is None:
            raise unknown("field", key, fields.NAMES)
        if name in values:
            raise InputError(f"{name} is given twice, the second time as {key!r}. Keep one.")
        values[name] = None if isinstance(value, str) and not value.strip() else value
    return values
