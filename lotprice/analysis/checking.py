"""The cross-check: independent methods on one chain, and an independent buyer at each price."""

import time
from dataclasses import dataclass
from typing import Any

from lotprice import api
from lotprice.chain import Chain
from lotprice.errors import SolverError, unknown
from lotprice.formatting import figure, text_table
from lotprice.options import NAMES, TERM_NAMES, applicable_options
from lotprice.scenarios import Scenario, scenario_named
from lotprice.solution import Solution
from lotprice.solvers.heuristics.grid import GridTooLarge
from lotprice.solvers.quoting import printed_terms

TOLERANCE = 1e-6
SHARING_TOLERANCE = 1e-4


@dataclass(frozen=True)
class CheckRow:
    """One method's answer. `profit` is the supplier's, or the firm's; `gap` is relative to `exact`.

    `solution` is `None` if the method failed or was skipped, and `remark` then says why.
    """

    method: str
    solution: Solution | None
    profit: float | None
    gap: float | None
    seconds: float
    buyer_agrees: bool | None
    remark: str = ""


@dataclass(frozen=True)
class Check:
    """The result of `check`. It is true if it `passed`; `failures` holds a sentence for each."""

    scenario: str
    rows: tuple[CheckRow, ...]
    failures: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        rows = [vars(r) | {"solution": r.solution and r.solution.to_dict()} for r in self.rows]
        return {
            "scenario": self.scenario,
            "passed": self.passed,
            "failures": list(self.failures),
            "rows": rows,
        }

    def __str__(self) -> str:
        remarks = [f"{row.method}: {row.remark}" for row in self.rows if row.remark]
        verdict = [f"FAILED: {failure}" for failure in self.failures] or [
            "Passed: pyomo and exact agree, and no heuristic beats them."
        ]
        return "\n".join([text_table(check_table(self), "<>"), "", *remarks, *verdict])


def check_table(result: Check) -> list[list[str]]:
    table = [["Method", "Price", "Order", "Trucks", "Profit", "Gap", "Buyer agrees", "Seconds"]]
    for row in result.rows:
        if (solution := row.solution) is not None:
            price = printed_terms(solution).get("wholesale_price") or figure(
                solution.retail_price, 8
            )
            table.append(
                [
                    row.method,
                    price or "no trade",
                    figure(solution.order_quantity),
                    figure(solution.trucks),
                    figure(row.profit, 10),
                    "" if row.gap is None else f"{row.gap:.1e}" if row.gap else "0",
                    {True: "yes", False: "NO", None: ""}[row.buyer_agrees],
                    f"{row.seconds:.3f}",
                ]
            )
    return table


def check(chain: Chain, scenario: str = "buyer-freight", **options: Any) -> Check:
    """Solve by `pyomo`, `exact`, `grid` and `golden`, each with the `options` that it takes.

    It fails if `pyomo` and `exact` differ by more than 1e-6 (1e-4 for `freight-sharing`), if a
    heuristic beats them, or if the buyer, solved by the other route, would answer otherwise.
    """
    case = scenario_named(scenario)
    given = {name: value for name, value in options.items() if value is not None}
    # The thesis's procedures know no tick.
    searches = [m for m in ("grid", "golden") if m in case.methods and "tick" not in given]
    methods = ["pyomo", "exact", *searches]
    taken = {method: set(applicable_options(case, method)) for method in methods}
    for name in given.keys() - set().union(*taken.values()):
        if name not in NAMES:
            raise unknown("option", name, NAMES)
        api.solve(chain, case.name, "exact", **{name: given[name]})
    rows: dict[str, CheckRow] = {}
    failures = []
    for method in ("exact", "pyomo", *searches):
        options = {name: value for name, value in given.items() if name in taken[method]}
        best = rows["exact"].profit if rows else None
        try:
            rows[method] = _row(chain, case, method, options, best)
        except GridTooLarge as error:
            rows[method] = CheckRow(method, None, None, None, 0.0, None, f"skipped, since {error}")
        except SolverError as error:
            rows[method] = CheckRow(method, None, None, None, 0.0, None, "no answer")
            failures.append(f"{method}: {error}")
    ordered = tuple(rows[method] for method in methods)
    tolerance = SHARING_TOLERANCE if case.shares_freight else TOLERANCE
    return Check(case.name, ordered, (*failures, *_disagreements(ordered, tolerance)))


def _earned(solution: Solution) -> float:
    return solution.total_profit if solution.supplier_profit is None else solution.supplier_profit


def _row(
    chain: Chain, case: Scenario, method: str, options: dict[str, Any], best: float | None
) -> CheckRow:
    if method == "pyomo":
        # Importing Pyomo is no part of a solve's time.
        import lotprice.solvers.enumeration.solving  # noqa: F401
    began = time.perf_counter()
    solution = api.solve(chain, case.name, method, **options)
    seconds, profit = time.perf_counter() - began, _earned(solution)
    best = profit if method == "exact" else best
    gap = None if best is None else (profit - best) / (max(abs(best), abs(profit)) or 1.0)
    return CheckRow(method, solution, profit, gap, seconds, _buyer_agrees(chain, solution))


def _buyer_agrees(chain: Chain, solution: Solution) -> bool | None:
    if solution.wholesale_price is None:
        return None
    other = "exact" if solution.method == "pyomo" else "pyomo"
    terms = {name: getattr(solution, name) for name in TERM_NAMES}
    answer = api.respond(chain, solution.wholesale_price, solution.scenario, other, **terms)
    revenue = (solution.retail_price or 0.0) * (solution.annual_demand or 0.0)
    return (
        answer.trucks == solution.trucks
        and abs((answer.buyer_profit or 0.0) - (solution.buyer_profit or 0.0))
        <= TOLERANCE * revenue
        and abs(_earned(answer) - _earned(solution)) <= TOLERANCE * revenue
    )


def _disagreements(rows: tuple[CheckRow, ...], tolerance: float) -> list[str]:
    failures = []
    for row in rows:
        if row.method == "pyomo" and abs(row.gap or 0) > tolerance:
            failures.append(
                f"pyomo and exact differ by {abs(row.gap or 0):.1e}, past {tolerance:g}."
            )
        elif (row.gap or 0) > tolerance:
            failures.append(f"{row.method} beats exact by {row.gap:.1e}, so that is no optimum.")
        if row.buyer_agrees is False:
            failures.append(f"at the price from {row.method}, the buyer would answer otherwise.")
    return failures
