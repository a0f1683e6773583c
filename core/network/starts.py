"""Where, when and with what deadline a route may begin: rule 4."""

from typing import NamedTuple

from ..plan.standing import Standing
from .stops import FRESH, Stops
from .timetable import NEVER, NONE, Timetable


class Readiness(NamedTuple):
    """What a locomotive may do first. The times differ only for one that has already worked."""

    station: int | None
    available: int  # for a leg
    deadline: int
    standing_since: int  # a maintenance stay counts from then
    free_from: int  # for a free run
    through: int = NONE  # a leg that it may run through to before it is available

    @classmethod
    def of(
        cls, standing: Standing, table: Timetable, stops: Stops, now: int = -NEVER
    ) -> "Readiness":
        station, since, deadline, last = standing
        return cls(
            table.station_number.get(station or ""),
            max(since + stops.stand(turns=last is not None), now),
            FRESH if deadline is None else deadline,
            since,
            max(since + stops.stand(turns=bool(last and last.path)), now, stops.first_free_run),
        )


class Start(NamedTuple):
    """Interchangeable locomotives of one pool."""

    pool: int
    names: tuple[str, ...]  # empty in an unlimited fleet
    size: int  # how many there are
    ready: Readiness
    in_service: bool = False  # the plan under repair used it, so it adds nothing to the fleet
    must_move: bool = False  # to a booked stay or for its reserve, even with nothing to haul
