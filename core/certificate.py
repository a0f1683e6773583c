"""The prices from which anyone can recompute a lower bound."""

from dataclasses import dataclass
from typing import Literal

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
