"""One all-units price list for many buyers, as a mixed-integer linear programme.

What each buyer would do with each price in each bracket is data, so all that is left of her
problem is a ranking: she takes the first of her choices that the list offers. That needs no big M,
and no tolerance of the solver can make her take a worse one.

On examples/buyers.csv under supplier-freight, with breaks at 0, 1000 and 3000 and a tick of 0.10,
the optimum is 159826.68: a minimum order of 1000 at 7.20, and 5.60 from 3000.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import pyomo.environ as pyo

Model: TypeAlias = pyo.ConcreteModel


class Choice(NamedTuple):
    """A buyer's best order in a bracket at a price, and what follows from it in a year."""

    bracket: int
    price: float
    order_quantity: float
    annual_demand: float
    buyer_profit: float
    supplier_profit: float


def price_list(
    breaks: Sequence[float],
    prices: Sequence[float],
    choices: Mapping[str, Sequence[Choice]],
    may_close: bool,
) -> Model:
    """`prices` rise. `choices` has, best first, those that leave a buyer no loss.

    If `may_close`, the first brackets may have no price, which makes a minimum order.
    """
    m = pyo.ConcreteModel(name="price list")
    m.BRACKETS = pyo.Set(initialize=range(len(breaks)), doc="Brackets, from the smallest orders")
    m.PRICES = pyo.Set(initialize=prices, doc="The prices that he may post")
    m.BUYERS = pyo.Set(initialize=list(choices), doc="Buyers, by name")
    m.CHOICES = pyo.Set(
        dimen=2,
        initialize=[(i, rank) for i in choices for rank in range(len(choices[i]))],
        doc="A buyer and the rank of one of her choices, from 0 for her best",
    )
    m.least_order = pyo.Param(m.BRACKETS, initialize=dict(enumerate(breaks)), doc="The breaks")
    cheaper = {dear: cheap for cheap, dear in pairwise(prices)}

    # The supplier's list
    m.at_most = pyo.Var(
        m.BRACKETS, m.PRICES, domain=pyo.Binary, doc="1 if the bracket's price is this or less"
    )

    @m.Expression(m.BRACKETS, m.PRICES, doc="1 if the bracket has this price")
    def posts(m: Model, k: int, v: float) -> pyo.Expression:
        return m.at_most[k, v] - (m.at_most[k, cheaper[v]] if v in cheaper else 0)

    @m.Expression(m.BRACKETS, doc="1 if the bracket has a price; 0 if it is under a minimum order")
    def is_open(m: Model, k: int) -> pyo.Expression:
        return m.at_most[k, prices[-1]]

    @m.Expression(m.BRACKETS, doc="The bracket's price; if it is closed, the highest of PRICES")
    def price(m: Model, k: int) -> pyo.Expression:
        return sum(v * m.posts[k, v] for v in m.PRICES) + prices[-1] * (1 - m.is_open[k])

    @m.Constraint(m.BRACKETS, m.PRICES, doc="A bracket has one price at most")
    def one_price(m: Model, k: int, v: float) -> Any:
        return m.posts[k, v] >= 0

    @m.Constraint(m.BRACKETS, m.PRICES, doc="Prices do not rise with the order")
    def prices_fall(m: Model, k: int, v: float) -> Any:
        return m.at_most[k, v] >= m.at_most[k - 1, v] if k else pyo.Constraint.Skip

    if not may_close:
        m.no_minimum = pyo.Constraint(expr=m.is_open[0] == 1, doc="Every bracket has a price")

    # The buyers' answers. They would be whole as soon as the list is, but saying so is faster.
    m.takes = pyo.Var(m.CHOICES, domain=pyo.Binary, doc="1 if she takes this choice")
    m.as_good = pyo.Var(m.CHOICES, bounds=(0, 1), doc="1 if she takes this choice or a better one")

    @m.Constraint(m.CHOICES, doc="She takes one choice at most")
    def one_choice(m: Model, i: str, rank: int) -> Any:
        return m.as_good[i, rank] == m.takes[i, rank] + (m.as_good[i, rank - 1] if rank else 0)

    @m.Constraint(m.CHOICES, doc="She takes only what the list offers")
    def is_offered(m: Model, i: str, rank: int) -> Any:
        choice = choices[i][rank]
        return m.takes[i, rank] <= m.posts[choice.bracket, choice.price]

    @m.Constraint(m.CHOICES, doc="She takes nothing worse than it offers, and he must serve her")
    def takes_her_best(m: Model, i: str, rank: int) -> Any:
        choice = choices[i][rank]
        return m.as_good[i, rank] >= m.at_most[choice.bracket, choice.price]

    # What rules may speak of. Each is 0 for a buyer who walks away.
    def of_her_choice(i: str, value: Callable[[Choice], float]) -> pyo.Expression:
        return sum(value(choice) * m.takes[i, rank] for rank, choice in enumerate(choices[i]))

    @m.Expression(m.BUYERS, doc="1 if she buys")
    def buys(m: Model, i: str) -> pyo.Expression:
        return of_her_choice(i, lambda choice: 1)

    @m.Expression(m.BUYERS, m.BRACKETS, doc="1 if she orders in this bracket")
    def orders_in(m: Model, i: str, k: int) -> pyo.Expression:
        return of_her_choice(i, lambda choice: int(choice.bracket == k))

    @m.Expression(m.BUYERS, doc="The price that she pays")
    def wholesale_price(m: Model, i: str) -> pyo.Expression:
        return of_her_choice(i, lambda choice: choice.price)

    @m.Expression(m.BUYERS, doc="The units in each of her orders")
    def order_quantity(m: Model, i: str) -> pyo.Expression:
        return of_her_choice(i, lambda choice: choice.order_quantity)

    @m.Expression(m.BUYERS, doc="The units that she buys in a year")
    def annual_demand(m: Model, i: str) -> pyo.Expression:
        return of_her_choice(i, lambda choice: choice.annual_demand)

    @m.Expression(m.BUYERS, doc="Her yearly profit (5.1)")
    def buyer_profit(m: Model, i: str) -> pyo.Expression:
        return of_her_choice(i, lambda choice: choice.buyer_profit)

    @m.Expression(m.BUYERS, doc="His yearly profit from her (5.2)")
    def profit_from(m: Model, i: str) -> pyo.Expression:
        return of_her_choice(i, lambda choice: choice.supplier_profit)

    @m.Expression(doc="Yearly profit of the supplier")
    def supplier_profit(m: Model) -> pyo.Expression:
        return sum(m.profit_from[i] for i in m.BUYERS)

    m.objective = pyo.Objective(expr=m.supplier_profit, sense=pyo.maximize, doc="His profit")
    return m
