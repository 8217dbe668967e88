"""Her answer to a quote on misjudged chains, where the quote may carry a yearly fee."""

import dataclasses

import numpy as np

from lotprice.analysis import misjudging
from lotprice.solution import Solution
from lotprice.solvers.native.chains import Array
from lotprice.solvers.native.outcome import Outcome


def answer_to(quote: Solution, changes: misjudging.Changes) -> Outcome:
    """She pays a fee only if that leaves her no worse off than the list price does."""
    if quote.yearly_fee is None:
        return misjudging.answer_to(quote, changes)
    signed, listed = (
        misjudging.answer_to(_plain(quote, price), changes)
        for price in (quote.wholesale_price, quote.list_price)
    )
    signed.supplier_profit += quote.yearly_fee
    signed.buyer_profit -= quote.yearly_fee
    slack = 1e-12 * abs(quote.yearly_fee)
    least = np.where(listed.trades, listed.buyer_profit, 0.0) * (1 - 1e-12) - slack
    return signed.where(signed.trades & (signed.buyer_profit >= least), listed)


def first_drop(quote: Solution, name: str, value: float, change: float) -> float:
    """The least relative error, up to `change`, at which she declines or ships less."""
    if quote.yearly_fee is None:
        return misjudging.first_drop(quote, name, value, change)

    def declines(errors: Array) -> Array:
        answer = answer_to(quote, misjudging.misjudged(quote, name, value * (1 + errors)))
        return ~answer.trades | (answer.wholesale_price != quote.wholesale_price)

    ships_less = misjudging.first_drop(_plain(quote, quote.wholesale_price), name, value, change)
    low, high = 0.0, change if np.isnan(ships_less) else ships_less
    for _ in range(3):
        errors = np.linspace(low, high, 101)
        if not (drops := declines(errors)).any():
            return ships_less
        low, high = errors[max(int(drops.argmax()) - 1, 0)], errors[drops.argmax()]
    return float(low) + 0.0


def _plain(quote: Solution, price: float | None) -> Solution:
    return dataclasses.replace(quote, wholesale_price=price, contract_accepted=False)
