"""Money and distances as people write them: 1 234,50 €, $1,234.50, 1'200.- or 87,5 km."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

from .cells import THOUSANDS, Cell, CellError, shown, text

SIGNS = {
    "EUR": r"€|euros?|евро",
    "USD": r"(?:us)?\$",
    "GBP": "£",
    "PLN": "z[łl]",
    "RUB": r"₽|руб(?:лей|ля|ль)?|р",
    "CHF": "s?fr",
    "CZK": "kč",
    "HUF": "ft",
    "INR": "₹|rs",
    "UAH": "₴|грн",
    "KZT": "₸",
    "TRY": "₺",
    "kr": "kr",
    "¥": "¥",
}
CODES = "AUD BGN BRL BYN CAD CNY DKK JPY MXN NOK NZD RON RSD SEK ZAR".split()
CURRENCIES = {code: f"{code}|{SIGNS.get(code, code)}" for code in (*SIGNS, *CODES)}
# Letters may not touch one that is spelt in letters, or the fr of freight would be francs.
CURRENCY = re.compile(
    rf"[€$£₽₹₴₸₺¥]|(?<![^\W\d_])(?:{'|'.join(CURRENCIES.values())})(?![^\W\d_])\.?", re.I
)
# A sign, digits, a mark with a dash for no cents, and what follows.
AMOUNT = re.compile(
    r"([+-]?) ?([.,]?\d(?:[\d.,' ]{0,60}\d)?(?:[eE][+-]?\d{1,3})?)(?:([.,])-{1,2})? ?(.*)"
)
# By the decimal mark. Thousands are parted by the other mark, a space or an apostrophe.
NUMBERS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}' ])(?:\d{{2,3}}\2)*\d{{3}})([{mark}]\d+)?([eE].*)?", re.A
    )
    for mark, other in (".,", ",.")
}


class Amount(NamedTuple):
    number: Decimal
    currency: str | None = None
    rest: str = ""  # what follows the number, such as a unit


def currency_in(typed: str) -> tuple[str | None, str]:
    """Its code, and the text without it."""
    if not (found := CURRENCY.search(typed)):
        return None, typed
    sign = found[0].rstrip(".")
    code = next(x for x, signs in CURRENCIES.items() if re.fullmatch(signs, sign, re.I))
    return code, f"{typed[: found.start()]} {typed[found.end() :]}".strip()


def amount(cell: Cell, decimal_mark: str | None = None) -> Amount:
    """The `decimal_mark` of the cells around it settles a number such as 1,250."""
    if isinstance(cell, Decimal | Real) and not isinstance(cell, bool):
        with suppress(ArithmeticError):
            return Amount(Decimal(str(cell)))
    readings = _readings(cell)
    if not readings:
        raise CellError(f"{shown(cell)} is not a number", "Write it as 1200 or 1200.50.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if decimal_mark:
        return readings[decimal_mark]
    small, large = sorted(x.number for x in readings.values())
    remedy = f"Write {large:f} for the one, or {small:f}0 for the other."
    raise CellError(f"{shown(cell)} may be thousands or decimals", remedy)


def _readings(cell: Cell) -> dict[str, Amount]:
    """By each decimal mark with which it is a number."""
    typed = unicodedata.normalize("NFKC", text(cell)[:100]).replace("’", "'")
    currency, typed = currency_in(re.sub("[−–—]", "-", typed))
    if not (match := AMOUNT.fullmatch(" ".join(typed.split()))):
        return {}
    sign, digits, stated, rest = match.groups()
    return {
        mark: Amount(
            Decimal(sign + re.sub(rf"[^\deE+{mark}-]", "", digits).replace(",", ".")),
            currency,
            rest,
        )
        for mark, number in NUMBERS.items()
        if stated in (None, mark) and number.fullmatch(digits)
    }


def decimal_mark(cells: Iterable[Cell], most: int) -> str | None:
    """The one that these cells show, if they agree. No amount is above `most`."""
    marks: set[str] = set()
    for cell in {x for x in cells if isinstance(x, str)}:
        readings = _readings(cell)
        possible = [mark for mark, x in readings.items() if x.number <= most]
        marks.update(possible if len(possible) == 1 else ())
    return marks.pop() if len(marks) == 1 else None


def written(number: Decimal) -> str:
    """With a further 0 where it could be taken for thousands."""
    typed = f"{number:f}"
    return f"{typed}0" if THOUSANDS.fullmatch(typed) else typed
