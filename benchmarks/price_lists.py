"""One price list for many buyers, against `solve_table` on the same buyers. Unix only."""

import resource
import time
from pathlib import Path

import numpy as np
import pandas as pd

import lotprice as lp
from benchmarks.timing import show

_VARIED = ["demand_scale", "buyer_order_cost", "holding_rate", "truck_cost"]


def price_lists() -> None:
    """Three brackets on a tick of 1% of the unit cost. Memory is the process's peak so far."""
    example = pd.read_csv(Path(__file__).parents[1] / "examples" / "buyers.csv")
    lp.solve_table(example)
    rows = [["Buyers", "CPU seconds", "Times `solve_table`", "Peak MB"]]
    for count in (1_000, 10_000):
        random = np.random.default_rng(0)
        buyers = example.sample(count, replace=True, random_state=random, ignore_index=True)
        buyers[_VARIED] = buyers[_VARIED] * random.uniform(0.7, 1.4, (count, len(_VARIED)))
        began = time.process_time()
        lp.solve_table(buyers, "supplier-freight")
        between = time.process_time()
        lp.best_price_list(buyers, "supplier-freight", breaks=[0, 1000, 3000], tick=0.03)
        seconds = time.process_time() - between
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        ratio = seconds / (between - began)
        rows.append([str(count), f"{seconds:.2f}", f"{ratio:.0f}", f"{peak:.0f}"])
    show("Price lists", rows)


PARTS = (price_lists,)
