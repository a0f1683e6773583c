"""What is left to plan: the legs from `now` on, each train from where it is, and the fleet."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

from ..basics.times import format_time
from ..instance import Booking, Instance, Leg, LightRun, Locomotive, Station, Train
from ..network.old_plan import Remainder
from ..operating.handover import named_fleet
from ..plan.result import Undelivered
from ..plan.standing import Standing
from ..rules.checker import standings
from .old_plan import OldPlan


def remainder_of(old: OldPlan) -> tuple[Remainder, list[Undelivered]]:
    """Also the trains that history has left with no way on."""
    instance, now, stands = old.instance, old.now, standings(old.instance, old.history)
    paths = {leg.path for leg in instance.legs if leg.departure >= now}
    hauled, trains, lost = old.history.by_train(), dict[str, Train](), []
    for train in instance.trains:
        rest = _rest_of(
            instance, train, [x[0].leg for x, _ in hauled.get(train.name, ())], paths, now
        )
        if isinstance(rest, str):
            lost.append(Undelivered(train.name, rest))
        elif rest:
            trains[train.name] = rest
    rings = {train.own_leg for train in trains.values()}
    legs = {
        x: None
        for x in instance.legs
        if x.departure >= now and (x.origin != x.destination or x in rings)
    }
    stations = {*instance.station_names, *(x.station for x in stands.values() if x.station)}
    remaining = Instance(
        tuple(
            x if x.continues_as in trains else replace(x, continues_as=None)
            for x in trains.values()
        ),
        tuple(legs),
        tuple(Station(name, name in instance.depots) for name in sorted(stations)),
        instance.hauls,
        tuple(_fleet(old)),
        replace(
            instance.settings,
            start=instance.start,
            maintenance_at=instance.maintenance_at,
            infer_light_runs=False,
        ),
        tuple(LightRun(*pair, x.duration, x.km) for pair, x in instance.free_runs.items()),
        bookings=tuple(_bookings(instance.bookings, trains, stands, now)),
    )
    onward = ((name, instance.through.get(x.last)) for name, x in stands.items() if x.last)
    planned = defaultdict(set)
    for x in old.retimed.activities:
        if x.kind == "haul" and x.train and x.leg in legs:
            planned[x.train].add(x.leg)
    remainder = Remainder(
        remaining,
        now,
        stands,
        through={name: leg for name, leg in onward if leg and leg in legs},
        routes={name: [x if x in legs else None for x in own] for name, own in old.legs.items()},
        trains={name: sorted(own, key=lambda x: x.departure) for name, own in planned.items()},
    )
    return remainder, lost


def alone(remainder: Remainder, name: str, bookings: Collection[Booking]) -> Remainder:
    """With one locomotive, these bookings of it, and no trains but those that they name."""
    instance, booked = remainder.instance, {x.train for x in bookings}
    trains = {x.name: replace(x, continues_as=None) for x in instance.trains if x.name in booked}
    rings = {train.own_leg for train in trains.values()}
    own = replace(
        instance,
        trains=tuple(trains.values()),
        legs=tuple(x for x in instance.legs if x.origin != x.destination or x in rings),
        locomotives=(replace(instance.fleet[name], name=name, count=1),),
        settings=replace(instance.settings, reserve_for="used"),
        bookings=tuple(_bookings(bookings, trains, remainder.standings, remainder.now)),
    )
    through = {x: leg for x, leg in remainder.through.items() if x == name and leg in own.legs}
    return remainder._replace(instance=own, through=through, routes={}, trains={})


def _rest_of(
    instance: Instance, train: Train, done: list[Leg], paths: set[str], now: int
) -> Train | str | None:
    """None if it has arrived, or the reason why it never can."""
    zone, due = (
        instance.settings.timezone,
        instance.paths[train.paths[0]] if train.every_leg else [],
    )
    if missed := [leg for leg in due if leg.departure < now and leg not in done]:
        leaves = format_time(missed[0].departure, zone)
        return f"its leg from {missed[0].origin} left at {leaves}, before now, with no locomotive"
    if done:
        if done[-1].destination == train.destination and all(x.departure < now for x in due):
            return None
        train = replace(train, origin=done[-1].destination, ready=done[-1].arrival)
    own = tuple(path for path in train.paths if path in paths)
    if train.due < max(train.ready, now):
        by = format_time(train.due, zone)
        return f"it is at {train.origin}, and can no longer be at {train.destination} by {by}"
    if train.paths and not own:
        return f"it is at {train.origin}, and the last leg of its paths left before now"
    return replace(train, paths=own)


def _fleet(old: OldPlan) -> Iterator[Locomotive]:
    for row in named_fleet(old.instance, old.given):
        if old.legs.keys().isdisjoint(row.names):
            yield row
        else:
            yield from (replace(row, name=name, count=1) for name in row.names)


def _bookings(
    bookings: Iterable[Booking], trains: Collection[str], stands: Mapping[str, Standing], now: int
) -> Iterator[Booking]:
    for booking in bookings:
        standing = stands.get(booking.locomotive)
        if booking.train:
            yield from [booking] * (booking.train in trains)
        elif standing and (booking.begin is None or booking.begin < max(now, standing.since)):
            # History has settled where it stands.
            yield from [replace(booking, station=None)] * (booking.end is None or booking.end > now)
        else:
            yield booking
