"""The work that a worker does: one block of rows, solved for one scenario."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lotprice import api, fields, limits
from lotprice.chain import Chain
from lotprice.errors import InputError, SolverError
from lotprice.options import Options
from lotprice.scenarios import SCENARIOS
from lotprice.solvers.native import exact
from lotprice.solvers.native.chains import Array, Chains
from lotprice.solvers.native.results import FAILURE
from lotprice.tables.asked import ASKED
from lotprice.tables.observed import OBSERVED

# Each field's values, by name. NaN is an optional field left out.
Rows = dict[str, Array]

# Words travel as their position here, so that a block's answers are one array of numbers.
WORDS: dict[str, tuple[Any, ...]] = {
    "status": ("error", "optimal", "heuristic", "no-trade"),
    "cliff": ("above", "below"),
}
COLUMNS = (
    *("status", "wholesale_price", "retail_price", "annual_demand", "order_quantity", "trucks"),
    *("lot_multiplier", "supplier_profit", "buyer_profit", "total_profit", "buyer_freight_share"),
    *("min_order_quantity", "min_annual_volume", "list_price", "baseline_supplier_profit"),
    *("baseline_buyer_profit", "contract_accepted", "expected_supplier_profit", "cliff"),
    # Resume files hold these by position, so a new one goes last.
    "freight",
)


class Answers(NamedTuple):
    """A row of `values` for each of `COLUMNS`, and by position any message and shipment."""

    values: Array
    messages: dict[int, str]
    shipments: dict[int, str]

    @classmethod
    def errors(cls, count: int, message: str = "") -> "Answers":
        values = np.full((len(COLUMNS), count), np.nan)
        values[0] = 0
        return cls(values, dict.fromkeys(range(count), message) if message else {}, {})

    @property
    def open(self) -> Array:
        """The positions that have neither an answer nor a reason for none."""
        is_open = self.values[0] == 0
        is_open[list(self.messages)] = False
        return np.flatnonzero(is_open)


@dataclass(frozen=True)
class Block:
    """`positions` says where in their chunk of the table these rows stand."""

    positions: Array
    rows: Rows
    scenario: str
    method: str
    options: dict[str, Any]

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def reports_shipping(self) -> bool:
        return any(name in self.rows for name in ASKED)

    def part(self, index: Array | slice) -> "Block":
        rows = {name: values[index] for name, values in self.rows.items()}
        return Block(self.positions[index], rows, self.scenario, self.method, self.options)

    def chain(self, index: int) -> Chain:
        values = {
            name: rows.item(index) for name, rows in self.rows.items() if name not in OBSERVED
        }
        return Chain.from_dict({name: value for name, value in values.items() if value == value})


def solve_block(block: Block) -> Answers:
    answers = Answers.errors(len(block))
    if block.method == "exact" and not block.reports_shipping:
        _solve_together(block, answers)
        return answers
    for index in range(len(block)):
        try:
            solution = api.solve(block.chain(index), block.scenario, block.method, **block.options)
        except (InputError, SolverError) as error:
            answers.messages[index] = str(error)
            continue
        for row, name in zip(answers.values, COLUMNS, strict=True):
            if (value := getattr(solution, name)) is not None:
                row[index] = WORDS[name].index(value) if name in WORDS else value
        if block.reports_shipping and solution.shipment:
            answers.shipments[index] = str(solution.shipment)
        doubts = [w for w in solution.warnings if "v_max" in w or "time_limit" in w]
        if doubts:
            answers.messages[index] = " ".join(doubts)
    return answers


def _solve_together(block: Block, answers: Answers) -> None:
    scenario = SCENARIOS[block.scenario]
    options = Options.checked(scenario, "exact", block.options)
    for kind in np.unique(block.rows["demand"]):
        chains = Chains.from_columns(kind, block.rows, scenario)
        is_ready = block.rows["demand"] == kind
        for index in np.flatnonzero(is_ready & ~_is_ordinary(block, chains, options)):
            try:
                limits.check_solvable(
                    block.chain(int(index)),
                    scenario,
                    options.buyer_freight_share,
                    tick=options.tick,
                )
            except InputError as error:
                is_ready[index], answers.messages[int(index)] = False, str(error)
        ready = np.flatnonzero(is_ready)
        if not len(ready):
            continue
        results = exact.solve(chains[ready], scenario, options)
        columns = results.columns(chains[ready], scenario)
        columns["status"] = np.where(results.outcome.trades, "optimal", "no-trade")
        for row, name in zip(answers.values, COLUMNS, strict=True):
            for number, word in enumerate(WORDS.get(name, ())):
                row[ready[columns[name] == word]] = number
            if name in columns and name not in WORDS:
                row[ready] = columns[name]
        failed = ready[np.broadcast_to(results.failed, len(ready))]
        answers.values[:, failed] = Answers.errors(1).values
        answers.messages.update(dict.fromkeys(failed.tolist(), FAILURE))


@np.errstate(all="ignore")
def _is_ordinary(block: Block, chains: Chains, options: Options) -> Array:
    """Rows that are so far inside every limit that they need no check of their own."""
    is_ordinary = (chains.buyer_order_cost > 0) & (
        chains.unit_cost * limits.FINEST_TICK < (options.tick or np.inf)
    )
    for name, field in fields.NUMERIC.items():
        values = block.rows[name]
        is_sized = (values == 0) | (
            (values > 1 / limits.MAX_MAGNITUDE) & (values < limits.MAX_MAGNITUDE)
        )
        is_ordinary &= np.isnan(values) | (field.allows(values) & is_sized)
    is_ordinary &= (block.rows["demand"] == "linear") | (chains.sensitivity > 1)
    demand = chains.demand(chains.unit_cost)
    order_cost = chains.buyer_order_cost + chains.supplier_order_cost
    order = np.sqrt(2 * order_cost * demand / (chains.holding_rate * chains.unit_cost))
    trucks = np.minimum(order / chains.capacity + 2, chains.max_trucks)
    return (
        is_ordinary & (demand > 0) & (demand < limits.MAX_MAGNITUDE) & (trucks < limits.MAX_TRUCKS)
    )
