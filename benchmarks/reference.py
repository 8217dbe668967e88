"""Every reference row by `pyomo` and `exact`: python -m benchmarks.reference [JOBS]

The tests run all rows by `exact` and a sample by `pyomo`. This runs everything.
"""

import csv
import sys
from collections import Counter
from pathlib import Path

import loky

import lotprice as lp
from lotprice import fields
from lotprice.options import OFFER_NAMES
from lotprice.scenarios import SCENARIOS
from lotprice.solvers.quoting import printed_terms


def _profit(solution: lp.Solution) -> float:
    return solution.total_profit if solution.supplier_profit is None else solution.supplier_profit


def _she_answers_as_planned(solution: lp.Solution, method: str) -> bool:
    """At the terms as returned, by `method`, and at the terms as printed."""
    if solution.wholesale_price is None:
        return True
    exact = {name: getattr(solution, name) for name in OFFER_NAMES}
    answers = (
        lp.respond(solution.chain, scenario=solution.scenario, method=how, **terms)
        for how, terms in (
            (method, exact),
            ("exact", {k: float(v) for k, v in printed_terms(solution).items()}),
        )
    )
    return all(
        answer.trucks == solution.trucks
        and abs(answer.buyer_profit - solution.buyer_profit)
        <= 1e-6 * answer.breakdown["buyer_margin"]
        for answer in answers
    )


def _is_right(chain: lp.Chain, scenario: str, expected: float, **options: float) -> bool:
    try:
        ours, exact = (lp.solve(chain, scenario, m, **options) for m in ("pyomo", "exact"))
        agrees = _she_answers_as_planned(ours, "exact") and _she_answers_as_planned(exact, "pyomo")
    except lp.SolverError:
        return False
    # The reference's contracts come from grids, so they are lower bounds.
    most = float("inf") if SCENARIOS[scenario].is_contract else expected * (1 + 1e-6)
    in_range = all(expected * (1 - 1e-6) <= _profit(s) <= most for s in (ours, exact))
    return agrees and in_range and abs(_profit(ours) - _profit(exact)) <= 1e-6 * _profit(exact)


def check_row(row: dict[str, str]) -> dict[str, bool]:
    chain = lp.Chain.from_dict({name: row[name] for name in fields.NAMES})
    verdicts = {
        name: _is_right(chain, name, float(row[name] or 0)) for name in SCENARIOS if name in row
    }
    on_tick = float(row["buyer-freight.on_tick"])
    return verdicts | {
        "on a tick": _is_right(chain, "buyer-freight", on_tick, tick=float(row["tick"]))
    }


if __name__ == "__main__":
    files = (Path(__file__).parent.parent / "tests" / "reference").glob("*.csv")
    rows = [
        row
        for path in sorted(files, reverse=True)
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    right: Counter[str] = Counter()
    with loky.ProcessPoolExecutor(int(sys.argv[1]) if sys.argv[1:] else None) as pool:
        for row, verdicts in zip(rows, pool.map(check_row, rows), strict=True):
            right.update({name: int(verdict) for name, verdict in verdicts.items()})
            if wrong := [name for name, verdict in verdicts.items() if not verdict]:
                print(f"{row['name']}: wrong on {', '.join(wrong)}", flush=True)
    for name, count in right.items():
        print(f"{name}: {count} of {len(rows)} right")
    sys.exit(min(right.values()) < len(rows))
