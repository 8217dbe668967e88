"""Fitting demand: speed beside pandas, and accuracy on simulated sales."""

import contextlib
import io
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import lotprice as lp
from benchmarks.timing import show
from lotprice.cli import main

_RUNS = 400


def _catalogue(products: int, stores: int = 10, weeks: int = 100) -> pd.DataFrame:
    """In random order, which is the slowest."""
    random, count = np.random.default_rng(0), products * stores * weeks
    product, store, week = np.unravel_index(random.permutation(count), (products, stores, weeks))
    promotion = random.random(count) < 0.2
    price = (random.uniform(3, 5, count) * (1 - 0.2 * promotion)).round(2)
    level = 5000 * (1 + store) * np.exp(0.4 * promotion + random.normal(0, 0.3, count))
    return pd.DataFrame(
        {
            "product": np.array([f"P{n:05}" for n in range(products)])[product],
            "store": np.array([f"Store {n}" for n in range(stores)])[store],
            "date": pd.date_range("2024-01-01", periods=weeks, freq="7D").astype(str)[week],
            "promotion": promotion.astype(int),
            "price": price,
            "quantity": (level * price**-2.2).round().astype(int),
        }
    )


def _seconds(function: Callable[..., Any], *args: Any, **options: Any) -> float:
    """Processor time, at the best of three."""
    times = []
    for _ in range(3):
        began = time.process_time()
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
            function(*args, **options)
        times.append(time.process_time() - began)
    return min(times)


def fit_speed() -> None:
    full = {"date": "date", "outlet": "store", "controls": ["promotion"]}
    flags = ["--outlet", "store", "--controls", "promotion"]
    rows = [["Table", "Products", "Rows", "`read_csv`, s", "`fit_table`", "`fit --by`, CSV to CSV"]]
    for label, columns, options, words in (
        ("Price and quantity", ["product", "price", "quantity"], {}, []),
        ("With dates, stores and a promotion", slice(None), full, flags),
        ("The same, with stores and promotion unused", slice(None), {}, []),
    ):
        for products, weeks in ((100, 100), (1000, 10), (1000, 100)):
            with tempfile.TemporaryDirectory() as folder:
                source, target = Path(folder, "sales.csv"), Path(folder, "fits.csv")
                _catalogue(products, weeks=weeks).loc[:, columns].to_csv(source, index=False)
                frame, reading = pd.read_csv(source), _seconds(pd.read_csv, source)
                command = ["fit", str(source), "--by", "product", "--period", "week", *words]
                times = (
                    _seconds(lp.fit_table, frame, "product", "week", **options),
                    _seconds(main, [*command, "-o", str(target)]),
                )
            rows.append(
                [label, f"{products:,}", f"{len(frame):,}", f"{reading:.2f}"]
                + [f"{seconds:.2f} s, {seconds / reading:.1f}×" for seconds in times]
            )
    show("Fitting many products", rows)


def _panel(seed: int, stores: int, persistence: float, shared: float = 0.0) -> pd.DataFrame:
    """Two years at an elasticity of 2. `shared` of each variance is common to all stores."""
    random, weeks = np.random.default_rng(seed), 104

    def series(spread: float) -> np.ndarray:
        draws = random.normal(0, spread * np.sqrt(1 - persistence**2), (stores + 1, 2 * weeks))
        paths = lfilter([1], [1, -persistence], draws)[:, weeks:]
        return (np.sqrt(shared) * paths[0] + np.sqrt(1 - shared) * paths[1:]).ravel()

    price = 3 * np.exp(series(0.15))
    level = np.repeat(random.lognormal(8, 0.7, stores), weeks)
    return pd.DataFrame(
        {
            "store": np.repeat(np.arange(stores), weeks),
            "week": np.tile(np.arange(weeks), stores),
            "price": price,
            "quantity": level * price**-2 * np.exp(series(0.3)),
        }
    )


def fit_coverage() -> None:
    errors = {"Independent": (0, 0), "Persistent, 0.8": (0.8, 0), "Half shared by stores": (0, 0.5)}
    rows = [["Stores", *errors]]
    for stores in (1, 2, 4, 5, 10, 40):
        rows.append([str(stores)])
        for kind in errors.values():
            with warnings.catch_warnings(action="ignore"):
                fits = [
                    lp.fit_demand(_panel(n, stores, *kind), outlet="store") for n in range(_RUNS)
                ]
            low, high = np.array([fit.constant_elasticity.interval for fit in fits]).T
            rows[-1].append(f"{np.mean((low < 2) & (high > 2)):.0%}")
    show(f"How often the 95% interval holds the true elasticity, in {_RUNS} runs", rows)


def fit_choice() -> None:
    curves = {"Constant elasticity": lambda p: 9000 * p**-2.0, "Linear": lambda p: 3000 - 600 * p}
    rows = [["True curve", "Noise", "50 rows", "500 rows"]]
    for name, curve in curves.items():
        for noise, spread in (("times", 0.2), ("times", 0.7), ("plus", 200)):
            rows.append(
                [name, f"{noise} e^N(0, {spread}²)" if spread < 1 else f"plus N(0, {spread}²)"]
            )
            for count in (50, 500):
                wins = 0
                for seed in range(_RUNS):
                    random = np.random.default_rng(seed)
                    price, error = random.uniform(2, 4, count), random.normal(0, spread, count)
                    sold = curve(price) * np.exp(error) if spread < 1 else curve(price) + error
                    frame = pd.DataFrame({"price": price, "quantity": sold})
                    with contextlib.suppress(lp.InputError):
                        wins += lp.fit_demand(frame, "week").best[0] == name[0].lower()
                rows[-1].append(f"{wins / _RUNS:.0%}")
    show(f"How often the true curve comes first, at prices from 2 to 4, in {_RUNS} runs", rows)


PARTS = (fit_speed, fit_coverage, fit_choice)
