"""The tables of an instance and their columns."""

from dataclasses import dataclass

from locoplan.instance.tables import PRICES
from locoplan.plan import activities, certificate

from ..values.units import HOURS, KILOMETRES, MINUTES, MONEY


@dataclass(frozen=True)
class Schema:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    other_forms: tuple[str, ...] = ()  # columns of a timetable as people keep it
    # For costs and moved trains. They are written only where used, and tell no table from another.
    extra: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


def _split(*columns: str) -> tuple[str, ...]:
    return tuple(f"{column}_{part}" for column in columns for part in ("date", "time"))


WINDOW = ("ready", "due")
ORDER_BOOK = ("departure", "arrival")
VALIDITY = ("valid_from", "valid_to")
LATER_DAYS = ("day", "departure_day", "arrival_day", "duration")
CALENDAR = ("date", "days", "station", "sequence", *_split(*ORDER_BOOK), *VALIDITY, *LATER_DAYS)
TRAINS = Schema(
    "trains",
    ("train", "from", "to"),
    (*WINDOW, *ORDER_BOOK, "paths", "classes", "locomotives"),
    (*CALENDAR, *_split(*WINDOW), "every_leg", "continues_as"),
    ("km", "forfeit", "earlier", "later"),
)
PATHS = Schema("paths", ("path", "from", "departure", "to", "arrival"), (), CALENDAR, ("km",))
STATIONS = Schema("stations", ("station", "depot"), ("same_as",))
HAULS = Schema("hauls", ("haul", "stations"))
LOCOMOTIVES = Schema(
    "locomotives",
    ("locomotive",),
    ("class", "station", "available", "hours_since_maintenance", "hauls", "count"),
    _split("available"),
    ("ends_at", *PRICES),
)
LIGHT_RUNS = Schema("light_runs", ("from", "to", "minutes"), extra=("km",))
SPAN = ("begin", "end")
BOOKINGS = Schema(
    "bookings", ("locomotive",), ("train", "station", *SPAN), ("date", *_split(*SPAN))
)
SETTINGS = Schema("settings", ("setting", "value"), (), ("unit",))
PLAN = Schema("plan", activities.COLUMNS, ("next",))
CERTIFICATE = Schema("certificate", certificate.COLUMNS)

INSTANCE = {
    x.name: x for x in (TRAINS, PATHS, STATIONS, HAULS, LOCOMOTIVES, LIGHT_RUNS, BOOKINGS, SETTINGS)
}
TIME_COLUMNS = (*WINDOW, *ORDER_BOOK, "available", *SPAN)
DATE_COLUMNS = ("date", *VALIDITY, *(f"{column}_date" for column in TIME_COLUMNS))
CLOCK_COLUMNS = (*TIME_COLUMNS, *(f"{column}_time" for column in TIME_COLUMNS))
MONEY_COLUMNS = (*PRICES, "forfeit")
COSTING_COLUMNS = (*MONEY_COLUMNS, "km")  # the smallest fleet does not depend on these
# The prices that are rates, each with what it is usually for.
RATES = {"hour_cost": HOURS, "km_cost": KILOMETRES}
RATES |= {f"light_{column}": unit for column, unit in RATES.items()}
# The columns of amounts, each with its usual unit. A header may give another of the same measure.
QUANTITIES = {"minutes": MINUTES, "hours_since_maintenance": HOURS, "duration": MINUTES}
QUANTITIES |= {"earlier": MINUTES, "later": MINUTES, "km": KILOMETRES}
QUANTITIES |= dict.fromkeys(MONEY_COLUMNS, MONEY)
