"""The tables of an instance and their columns."""

from dataclasses import dataclass

from locoplan import plan


@dataclass(frozen=True)
class Schema:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


WINDOW = ("ready", "due")
ORDER_BOOK = ("departure", "arrival")
TRAINS = Schema(
    "trains", ("train", "from", "to"), (*WINDOW, *ORDER_BOOK, "paths", "classes", "locomotives")
)
PATHS = Schema("paths", ("path", "from", "departure", "to", "arrival"))
STATIONS = Schema("stations", ("station", "depot"))
HAULS = Schema("hauls", ("haul", "stations"))
LOCOMOTIVES = Schema(
    "locomotives",
    ("locomotive",),
    ("class", "station", "available", "hours_since_maintenance", "hauls", "count"),
)
LIGHT_RUNS = Schema("light_runs", ("from", "to", "minutes"))
SETTINGS = Schema("settings", ("setting", "value"))
PLAN = Schema("plan", plan.COLUMNS)

INSTANCE = {x.name: x for x in (TRAINS, PATHS, STATIONS, HAULS, LOCOMOTIVES, LIGHT_RUNS, SETTINGS)}
TIME_COLUMNS = (*WINDOW, *ORDER_BOOK, "available")
