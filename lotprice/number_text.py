"""Numbers as people type them."""

from decimal import Decimal
from numbers import Real

from lotprice.errors import InputError


def to_number(name: str, given: object, *, percent: bool = False) -> float:
    """`given` as a float. Text may end in % where `percent` is set."""
    try:
        if isinstance(given, str):
            text = given.strip()
            if percent and text.endswith("%"):
                return float(text[:-1]) / 100
            return float(text)
        if isinstance(given, Real | Decimal) and not isinstance(given, bool):
            return float(given)
    except (ValueError, OverflowError):
        pass
    example = '0.25 or "25%"' if percent else "12.5"
    raise InputError(f"{name} is {given!r:.60}, but it must be a number, such as {example}.")
