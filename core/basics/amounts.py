"""Money and distances. They are held as decimals and added as fractions, so nothing is lost."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import floor, inf
from numbers import Real
from typing import Any

PLACES = 9  # of a decimal. Further ones are a spreadsheet's noise, as in 0.30000000000000004


def rounded(amount: Fraction | Decimal, places: int = PLACES) -> Decimal:
    """Half goes up, as in commerce. Equal amounts come out with the same digits."""
    digits = floor(Fraction(amount) * 10**places + Fraction(1, 2))
    while places and digits % 10 == 0:
        digits, places = digits // 10, places - 1
    return Decimal(f"{digits}e-{places}")


def hundredths(amount: Fraction) -> float:
    """For a summary or a table, where nothing more is added to it."""
    return float(rounded(amount, 2))


def format_money(amount: Fraction | float) -> str:
    return f"{rounded(Fraction(amount), 2):,.2f}"


def with_decimals(rows: Iterable[Any], fields: Iterable[str]) -> tuple[Any, ...]:
    """Data classes, with each number in these fields as a Decimal. The float 0.1 is a tenth."""
    rows = list(rows)
    for name in fields:
        for place, row in enumerate(rows):
            value = getattr(row, name)
            if value is None or isinstance(value, bool) or not isinstance(value, Real):
                continue
            if abs(float(value)) < inf:
                rows[place] = replace(row, **{name: rounded(Fraction(str(value)))})
    return tuple(rows)
