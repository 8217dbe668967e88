"""One price list for many buyers, against `solve_table` on the same buyers. Unix only."""

import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import lotprice as lp
from benchmarks.timing import show

_UNIT_COST, _TRUCK = 3.0, 1000


def _buyers(count: int) -> pd.DataFrame:
    """Both curves, with sales and order costs that differ some hundredfold."""
    random = np.random.default_rng(0)

    def between(low: float, high: float) -> np.ndarray:
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    is_linear = random.random(count) < 0.4
    sales, elasticity, choke = between(1e3, 3e5), between(1.5, 4.5), _UNIT_COST * between(2, 6)
    return pd.DataFrame(
        {
            "demand": np.where(is_linear, "linear", "constant-elasticity"),
            "demand_scale": sales * np.where(is_linear, 2, (2 * _UNIT_COST) ** elasticity),
            "price_sensitivity": np.where(is_linear, 2 * sales / choke, elasticity),
            "buyer_order_cost": between(2, 1200),
            "supplier_order_cost": 65,
            "holding_rate": between(0.1, 0.4),
            "unit_cost": _UNIT_COST,
            "truck_capacity": _TRUCK,
            "truck_cost": between(80, 900),
            "max_trucks": 8,
        }
    )


def _seconds(run: Callable[[], object]) -> float:
    began = time.process_time()
    run()
    return time.process_time() - began


def _measure(scenario: str, count: int) -> tuple[float, float, float]:
    """The CPU seconds of the list and of `solve_table`, and the peak MB of this process."""
    buyers, asked = _buyers(count), {"breaks": [0, _TRUCK, 3 * _TRUCK], "tick": _UNIT_COST / 100}
    lp.best_price_list(buyers.head(5), scenario, **asked)
    table = min(_seconds(lambda: lp.solve_table(buyers, scenario)) for _ in range(3))
    listed = _seconds(lambda: lp.best_price_list(buyers, scenario, **asked))
    return listed, table, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def price_lists() -> None:
    """Three brackets on a tick of 1% of the unit cost."""
    header = ["Scenario", "Buyers", "CPU seconds", "Times `solve_table`", "Times 1,000 buyers"]
    rows = [[*header, "Peak MB"]]
    # A process for each run, so that its peak is its own.
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("forkserver"), max_tasks_per_child=1
    ) as pool:
        for scenario in ("buyer-freight", "supplier-freight"):
            runs = {n: pool.submit(_measure, scenario, n).result() for n in (1_000, 10_000)}
            for count, (listed, table, peak) in runs.items():
                figures = f"{listed:.1f}", f"{listed / table:.0f}", f"{listed / runs[1_000][0]:.1f}"
                rows.append([scenario, f"{count:,}", *figures, f"{peak:.0f}"])
    show("Price lists", rows)


PARTS = (price_lists,)
