"""The prices from which anyone can recompute a lower bound."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from ..basics.errors import Fault, InputError, is_whole

COLUMNS = ("path", "from", "departure", "classes", "price", "toll")
CertifiedBound = int | Literal["infeasible"]


@dataclass(frozen=True, slots=True)
class Price:
    """A row of `certificate.csv`. Its first three fields name a leg; no `classes` means any."""

    path: str
    origin: str
    departure: int
    classes: tuple[str, ...]
    price: int
    toll: int = 0


def checked_prices(certificate: Iterable[Price]) -> tuple[Price, ...]:
    """The rows in Python's own integers, which never overflow. Raises InputError for any that the
    proof does not cover.
    """
    rows = []
    for number, row in enumerate(certificate, 1):
        if not isinstance(row, Price):
            raise TypeError(f"certificate must hold Price rows, not {type(row).__name__}")
        for column, amount in (("price", row.price), ("toll", row.toll)):
            if not is_whole(amount) or amount < 0:
                cause = f"{amount!r} is not a whole number, 0 or more"
                remedy = "Scale all prices and tolls by one factor, and round them."
                raise InputError(Fault("certificate", cause, remedy, number, column))
        if not isinstance(row.classes, tuple | list | set | frozenset) or not all(
            isinstance(name, str) for name in row.classes
        ):
            cause = f"{row.classes!r} is not a tuple of class names"
            raise InputError(Fault("certificate", cause, "Give () for any.", number, "classes"))
        plain = type(row.price) is type(row.toll) is int
        rows.append(row if plain else replace(row, price=int(row.price), toll=int(row.toll)))
    return tuple(rows)
