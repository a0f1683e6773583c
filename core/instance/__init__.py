"""The problem as data: its tables, their limits, and the faults between their rows.

May import `basics`.
"""

from dataclasses import dataclass

from .tables import Booking, Haul, Leg, LightRun, Locomotive, Settings, Station, Tables, Train
from .validation import validate

__all__ = [
    "Booking",
    "Haul",
    "Instance",
    "Leg",
    "LightRun",
    "Locomotive",
    "Settings",
    "Station",
    "Train",
]


@dataclass(frozen=True, repr=False)
class Instance(Tables):
    """A valid instance: building a faulty one raises InputError.

    `locomotives` is None when there are as many as needed of every class.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        validate(self)
