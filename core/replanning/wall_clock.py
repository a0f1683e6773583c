"""Laying periods out over a change of clock, as a timetable does: by the clock on the wall."""

from collections.abc import Iterator
from dataclasses import replace

from ..basics.errors import warn
from ..basics.times import offset_at, to_datetime, to_seconds, zone_named
from ..basics.wording import counted, some
from ..instance import Instance, Leg, Train
from ..plan import Activity, Plan
from ..rules.checker import check_partial
from ..rules.history import on_leg
from .assembly import with_stays
from .replan import replan


class WallClock:
    """Periods are equally long on a `steady` clock, which stays as it is at the instance's start.
    They are laid out on that, and each time is then read off the wall clock.
    """

    def __init__(self, instance: Instance) -> None:
        self.zone = instance.wall_clock or instance.settings.timezone
        read_in = instance.settings.timezone
        self.steady_zone = read_in and offset_at(instance.start, read_in)
        self.steady = replace(
            instance, settings=replace(instance.settings, timezone=self.steady_zone)
        )

    def steady_time(self, time: int) -> int:
        return _same_reading(time, self.zone, self.steady_zone)

    def real_time(self, time: int) -> int:
        return _same_reading(time, self.steady_zone, self.zone)

    def kept(self, dated: Instance, plan: Plan) -> tuple[Instance, Plan]:
        """From the steady clock to the wall clock."""
        legs = {old: new for path in dated.paths.values() for old, new in self._path(path)}
        fleet = (
            x if x.available is None else replace(x, available=self.real_time(x.available))
            for x in dated.locomotives or ()
        )
        trains = {x.name: self._train(x, dated, legs) for x in dated.trains}
        real = replace(
            dated,
            trains=tuple(_through_if_in_time(x, trains) for x in trains.values()),
            legs=tuple(legs[x] for x in dated.legs),
            locomotives=tuple(fleet),
            wall_clock=None,
            settings=replace(dated.settings, start=self.real_time(dated.start), timezone=self.zone),
        )
        routes = {name: [self._move(x, legs) for x in own] for name, own in plan.routes().items()}
        rows = (x for name, own in routes.items() for x in with_stays(real, real.fleet[name], own))
        return _mended(real, Plan(tuple(rows), self.zone))

    def _path(self, legs: list[Leg]) -> Iterator[tuple[Leg, Leg]]:
        """A leg that the skipped hour would leave no time keeps its length, and delays the next."""
        arrival = None
        for leg in legs:
            departure = self.real_time(leg.departure)
            departure = departure if arrival is None else max(departure, arrival)
            if (arrival := self.real_time(leg.arrival)) <= departure:
                arrival = departure + leg.duration
            yield leg, replace(leg, departure=departure, arrival=arrival)

    def _train(self, train: Train, dated: Instance, legs: dict[Leg, Leg]) -> Train:
        """Its window still holds the legs of its own paths that it held."""
        own = (x for path in train.paths for x in dated.paths[path])
        held = [legs[x] for x in own if train.ready <= x.departure and x.arrival <= train.due]
        ready = min([self.real_time(train.ready), *(x.departure for x in held)])
        due = max([self.real_time(train.due), ready, *(x.arrival for x in held)])
        return replace(train, ready=ready, due=due)

    def _move(self, move: Activity, legs: dict[Leg, Leg]) -> Activity:
        if move.is_free_run:  # it takes as long as ever
            return move.later(self.real_time(move.departure) - move.departure)
        return on_leg(move, legs[move.leg])


def _same_reading(time: int, zone: str | None, other: str | None) -> int:
    """When a clock in the other zone shows what one in this zone shows at that time."""
    if not (zone and other):
        return time
    return to_seconds(to_datetime(time, zone).replace(tzinfo=zone_named(other), fold=0))


def _through_if_in_time(train: Train, trains: dict[str, Train]) -> Train:
    onward = trains.get(train.continues_as or "")
    return replace(train, continues_as=None) if onward and onward.ready < train.due else train


def _mended(instance: Instance, plan: Plan) -> tuple[Instance, Plan]:
    """A night an hour longer or shorter may break a deadline, a stay or a connection."""
    if not (broken := check_partial(instance, plan)[0]):
        return instance, plan
    result = replan(instance, plan, instance.start)
    left = [x.train for x in result.undelivered]
    added = counted(result.added_locomotives or 0, "added locomotive")
    warn(
        f"warning: the change of clock breaks {counted(len(broken), 'rule')} of the plan, such as: "
        f"{broken[0]}. It is repaired with {added} and "
        f"{counted(result.broken_links or 0, 'broken link')}"
        + f", and leaves {some(left)} undelivered"
        * bool(left)
    )
    return instance, replace(result.plan, now=None)
