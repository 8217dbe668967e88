"""Solving the two test beds."""

import time
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from lotprice import api
from lotprice.analysis.comparison import MEASURES, measures
from lotprice.chain import Chain
from lotprice.scenarios import CONTRACTS, SCENARIOS
from lotprice.solvers.heuristics.myopic import MyopicOffers
from lotprice.solvers.native.chains import Chains
from lotprice.tables.frames import solve_table

GAMES = ("no-freight", "supplier-freight", "buyer-freight")


def run_procedures(chain: Chain) -> list[dict[str, object]]:
    """Each game by each native method: the supplier's profit, and the time that it took."""
    rows: list[dict[str, object]] = []
    for game in GAMES:
        for method in SCENARIOS[game].methods[1:]:
            began = time.process_time()
            solution = api.solve(chain, game, method)
            rows.append(
                {
                    "name": chain.name,
                    "game": game,
                    "method": method,
                    "profit": solution.supplier_profit,
                    "seconds": time.process_time() - began,
                }
            )
    return rows


class Bed:
    """The results on one test bed. Every frame has a row for each problem, in order.

    Attributes:
        problems: The fields of the chains.
        profit, seconds: With a column for each (game, method).
        exact: By scenario, the results of `solve_table`.
    """

    def __init__(self, chains: list[Chain], procedures: Iterable[list[dict[str, object]]]) -> None:
        self.problems = pd.DataFrame([chain.to_dict() for chain in chains])
        runs = pd.DataFrame([row for rows in procedures for row in rows])
        self.profit, self.seconds = (
            runs.pivot(index="name", columns=["game", "method"], values=values)
            .loc[self.problems["name"]]
            .reset_index(drop=True)
            for values in ("profit", "seconds")
        )
        scenarios = ("buyer-freight", "centralized", *CONTRACTS)
        self.exact = {name: solve_table(self.problems, name) for name in scenarios}

    def against(self, base: str, game: str, method: str) -> pd.Series:
        """The supplier's profit by `method`, as a ratio to that by `base`."""
        whole = self.profit[game, base]
        return self.profit[game, method] / whole.where(whole > 0)

    def contract_measures(self, contract: str) -> pd.DataFrame:
        table = measures(
            self.exact[contract], self.exact["buyer-freight"], self.exact["centralized"]
        )
        return table.rename(columns={name: code for code, name in MEASURES.items()})

    def myopic_acceptances(self, contract: str) -> int:
        columns = {name: np.asarray(column) for name, column in self.problems.items()}
        chains = Chains.from_columns(columns["demand"][0], columns, SCENARIOS[contract])
        return int(MyopicOffers(chains, SCENARIOS[contract]).accepted.sum())

    def by_factor(self, summarise: Callable[[pd.Series], dict[str, float]]) -> pd.DataFrame:
        """A row for each level of each factor. `summarise` gets the mask of that level."""
        p = self.problems
        factors = {
            "K = {:g}": p["supplier_order_cost"],
            "A = {:g}K": p["buyer_order_cost"] / p["supplier_order_cost"],
            "b = {:g}": p["price_sensitivity"],
            "C = {:g}": p["truck_capacity"],
            "R = {:g}": p["truck_cost"],
        }
        rows = {
            label.format(level).replace("= 1K", "= K"): summarise(values == level)
            for label, values in factors.items()
            for level in sorted(set(values))
        }
        return pd.DataFrame.from_dict(rows, orient="index")
