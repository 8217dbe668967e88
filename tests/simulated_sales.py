"""Simulated sales with a known curve."""

import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import lotprice as lp

HELD_EQUAL = {"outlet": "store", "controls": ["promo"]}


def panel(seed=0, stores=8, weeks=40, noise=0.2, persistence=0.0, shared=0.0, elasticity=2.4):
    """Large stores charge more, and a promotion comes with a price cut: both mislead a pooled fit.

    `persistence` carries prices and errors over from week to week, and `shared` of their variance
    is common to all stores.
    """
    random = np.random.default_rng(seed)

    def series(spread):
        draws = random.normal(0, spread * np.sqrt(1 - persistence**2), (stores + 1, weeks + 30))
        paths = lfilter([1], [1, -persistence], draws)[:, 30:]
        return (np.sqrt(shared) * paths[0] + np.sqrt(1 - shared) * paths[1:]).ravel()

    size = np.repeat(np.linspace(0, 2, stores), weeks)
    promo = (random.random(stores * weeks) < 0.25) * 1
    price = 3 * np.exp(0.15 * size - 0.15 * promo + series(0.12))
    return pd.DataFrame(
        {
            "date": np.tile(pd.date_range("2024-01-01", periods=weeks, freq="7D"), stores),
            "store": np.repeat([f"S{n}" for n in range(stores)], weeks),
            "promo": promo,
            "price": price,
            "quantity": 2000 * np.exp(size + 0.6 * promo + series(noise)) * price**-elasticity,
        }
    )


def series(dates, seed=0):
    """One store with no noise: 1000·p⁻² in each period."""
    price = np.random.default_rng(seed).uniform(2, 4, len(dates))
    return pd.DataFrame({"when": list(dates), "price": price, "quantity": 1000 * price**-2})


def fit(frame, *args, **options):
    """The result holds the warnings, so they need not be raised too."""
    with warnings.catch_warnings(action="ignore", category=lp.InputWarning):
        return lp.fit_demand(frame, *args, **options)


def numbers(result):
    curves = (result.constant_elasticity, result.linear)
    return [x for c in curves for x in (c.demand_scale, c.price_sensitivity, *c.interval)]
