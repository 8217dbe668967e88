"""The notes and warnings that go with a result, whichever method found it."""

import dataclasses

from lotprice.solution import Solution


def with_remarks(solution: Solution) -> Solution:
    """The solution with the standard remarks. Notes that a method wrote itself stand alone."""
    return dataclasses.replace(
        solution,
        notes=solution.notes or _notes(solution),
        warnings=(*_warnings(solution), *solution.warnings),
    )


def _notes(solution: Solution) -> tuple[str, ...]:
    if solution.status == "no-trade":
        if solution.supplier_profit is None:
            return ("No trade: at every retail price the firm would make a loss.",)
        return ("No trade: at every wholesale price the supplier or the buyer would make a loss.",)
    if solution.contract_accepted is False:
        return (
            "No contract of this kind earns the supplier more while the buyer keeps her profit, "
            "so the result is the plain buyer-freight equilibrium.",
        )
    return ()


def _warnings(solution: Solution) -> list[str]:
    warnings = []
    if solution.cliff == "above":
        change = "walks away" if solution.trucks == 1 else "drops a truck"
        if abs(solution.buyer_profit or 0) < 1e-6 * solution.breakdown["buyer_margin"]:
            change = "walks away"
        warnings.append(
            f"The price sits on a cliff: a hair more and the buyer {change}. Round down."
        )
    if solution.cliff == "below":
        warnings.append(
            "The price sits on a cliff: a hair less and the buyer adds a truck. Round up."
        )
    limit = solution.chain and solution.chain.max_trucks
    if limit and solution.trucks == limit and solution.load == "full":
        warnings.append(
            f"max_trucks binds: the order fills the limit of {limit}. "
            "A higher limit could change the answer."
        )
    before, after = solution.baseline_supplier_profit, solution.supplier_profit
    if before is not None and after is not None and after < before * (1 - 1e-6):
        warnings.append(
            f"These terms earn the supplier {before - after:,.6g} less than no contract."
        )
    return warnings
