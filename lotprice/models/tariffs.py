"""Shipping by a carrier's tariff, in which freight is `fixed + rate·Q` piece by piece.

Each piece is one way to ship, and one disjunct, which only sets the variables that describe it.
"""

import bisect
import functools
import math

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from lotprice import cheapest, limits
from lotprice.models.spec import Model, Spec
from lotprice.models.structure import Choice, Deviation, record, structure_of
from lotprice.scenarios import SCENARIOS
from lotprice.tariff import Piece, Tariff

_SETTINGS = {
    "least_order": (pyo.NonNegativeReals, "Least order that ships this way"),
    "most_order": (pyo.NonNegativeReals, "Largest order that ships this way"),
    "fixed_charge": (pyo.Reals, "Freight that does not grow with the order"),
    "freight_rate": (pyo.NonNegativeReals, "Freight of each further unit"),
    "trucks": (pyo.NonNegativeIntegers, "Trucks an order, of all sizes"),
    "lowest_unit_freight": (pyo.NonNegativeReals, "Least freight a unit in this way to ship"),
    "full_loads": (pyo.NonNegativeIntegers, "Loads of the cheapest truck that the order exceeds"),
}


def add(m: Model, spec: Spec) -> None:
    m.way = pyo.Var(domain=pyo.PositiveIntegers, doc="Number of the way to ship")
    for name, (domain, doc) in _SETTINGS.items():
        m.add_component(name, pyo.Var(domain=domain, doc=doc))

    @m.Expression(doc="Freight of one order")
    def freight(m: Model) -> pyo.Expression:
        return int(spec.scenario.has_freight) * (m.fixed_charge + m.freight_rate * m.order_quantity)

    order = m.order_quantity
    m.fits_shipment = pyo.Constraint(expr=order <= m.most_order, doc="The order fits its shipment")
    m.needs_shipment = pyo.Constraint(expr=order >= m.least_order, doc="No smaller one would do")
    m.WAYS = pyo.Set(initialize=[1], doc="Ways to ship that could matter")

    structure, settings = structure_of(m), [m.component(name) for name in _SETTINGS]
    structure.decisions += [m.way, *settings]
    structure.rules += [m.fits_shipment, m.needs_shipment]
    ends = m.needs_shipment.expr, m.fits_shipment.expr
    structure.choice = choice = Choice(m.way, 1, None, None, ends, _extend_ways, settings)
    keep_in_step(m, spec)
    m.ships_in = Disjunct(m.WAYS, rule=state_disjunct, doc="The order ships this way")
    m.shipping = Disjunction(expr=[m.ships_in[1]], doc="One way to ship")
    choice.disjuncts, choice.disjunction = m.ships_in, m.shipping
    charge = m.fixed_charge + m.freight_rate * order
    choice.implied.append(charge >= m.lowest_unit_freight * order)
    capacity, unit_freight = _cheapest_truck(spec.chain.effective_tariff)
    if capacity < math.inf:
        load = m.full_loads * capacity
        choice.implied += [order >= load, order <= load + capacity]
        for meaning, count in (
            ("full trucks only", m.full_loads),
            ("one full truck fewer", m.full_loads - 1),
        ):
            load = count * capacity
            values = load, 0, load, load * unit_freight, 0, count
            full = list(zip([order, *settings], values, strict=False))
            structure.deviations.append(Deviation(meaning, full, [count - 1]))


def state_disjunct(d: Disjunct, way: int) -> None:
    m = d.model()
    d.number = pyo.Constraint(expr=m.way == way)
    for name, values in structure_of(m).choice.table.items():
        d.add_component(f"sets_{name}", pyo.Constraint(expr=m.component(name) == values[way - 1]))


def _extend_ways(m: Model, count: int) -> None:
    for way in range(len(m.WAYS) + 1, min(count, structure_of(m).choice.last) + 1):
        m.WAYS.add(way)
        m.shipping.disjuncts.append(m.ships_in[way])
        record(m, m.ships_in[way])


def _cheapest_truck(tariff: Tariff) -> tuple[float, float]:
    """Its capacity in units, or inf where a rate is cheaper, and that freight a unit."""
    capacity, cost = cheapest.lowest_rate(tariff.trucks, tariff.rates)
    return capacity / tariff.unit_load, cost * tariff.unit_load


def largest_order(spec: Spec) -> float:
    """An order that none passes in the unedited model, times the spec's `room` for edits."""
    chain = spec.chain
    order = limits.largest_order(chain, spec.scenario, spec.offer)
    if spec.is_game and spec.scenario.has_min_order and not spec.scenario.has_min_volume:
        # That bound is far too loose to list. Both firms lose by an order this far past one firm's.
        order = min(order, 16 * limits.largest_order(chain, SCENARIOS["centralized"]))
    return min(order * spec.room, limits.order_limit(chain))


def ways(spec: Spec) -> tuple[Piece, ...]:
    return _ways(spec.chain.effective_tariff, largest_order(spec))


@functools.lru_cache(maxsize=8)
def _ways(tariff: Tariff, order: float) -> tuple[Piece, ...]:
    *pieces, last = tariff.pieces(order)
    return *pieces, last._replace(
        high=last.high if last.high < math.inf else 4 * max(order, last.low)
    )


@functools.lru_cache(maxsize=8)
def _table(tariff: Tariff, order: float) -> dict[str, list[float]]:
    capacity, rows = _cheapest_truck(tariff)[0], []
    for low, high, fixed, rate, trucks, _ in _ways(tariff, order):
        lowest = rate + fixed / (high if fixed >= 0 else low)
        rows.append((low, high, fixed, rate, trucks, lowest, math.floor(low / capacity + 1e-9)))
    return dict(zip(_SETTINGS, map(list, zip(*rows, strict=True)), strict=True))


def horizon(spec: Spec) -> int:
    return len(ways(spec))


def keep_in_step(m: Model, spec: Spec) -> None:
    """List the ways that could matter with the parameters as they stand."""
    choice = structure_of(m).choice
    choice.table = dict(_table(spec.chain.effective_tariff, largest_order(spec)))
    choice.last = len(choice.table["trucks"])


def is_cramped(m: Model, spec: Spec) -> bool:
    """Whether an edited model's answer lies so near the end of the list that more might matter."""
    listed = largest_order(spec)
    is_open = spec.room > 1 and listed < limits.order_limit(spec.chain)
    return bool(is_open and m.order_quantity.value > listed / 2)


def rough_shipment(spec: Spec, order: float, index: float | None, fill: float) -> dict[str, float]:
    """Values for this way to ship, or for the one that `order` takes, `fill`ed that far."""
    table = _table(spec.chain.effective_tariff, largest_order(spec))
    way = round(index or bisect.bisect_left(table["most_order"], order) + 1)
    way = min(way, len(table["trucks"]))
    values = {name: column[way - 1] for name, column in table.items()}
    low, high = values["least_order"], values["most_order"]
    is_inside = low < order < high and (way == 1 or high > 3 * low)
    return values | {
        "way": way,
        "order_quantity": order if is_inside else low + fill * (high - low),
    }
