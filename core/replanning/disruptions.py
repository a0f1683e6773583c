"""The timetable after delays, cancellations and failures."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from math import isfinite
from typing import NamedTuple

from ..basics.errors import Fault, InputError, suggest, warn
from ..basics.times import DAY, MINUTE, format_time
from ..basics.wording import some
from ..instance import Booking, Instance, LightRun, Train, limits
from ..operating.handover import named_fleet
from ..plan import Activity, Plan
from ..rules.history import HistoryChecker
from .delays import Delays


class Disruptions(NamedTuple):
    delays: Mapping[str, float]  # minutes, by train or path
    cancelled: Collection[str]
    failed: Mapping[str, int | None]  # when each is back


def disrupted(
    instance: Instance, plan: Plan, now: int, disruptions: Disruptions
) -> tuple[Instance, frozenset[Activity]]:
    """Also the light runs before `now` that an overdue locomotive has missed.

    An unlimited fleet is listed by name where a failure or the classes make names matter.
    """
    minutes, cancelled, failed = disruptions
    if faults := list(_faults(instance, plan, now, disruptions)):
        raise InputError(faults)
    named = failed or any(train.classes for train in instance.trains)
    if not (minutes or cancelled or (named and instance.locomotives is None) or failed):
        return instance, frozenset()
    delays = Delays(instance, plan, now, minutes, cancelled)
    trains = {x.name: _delayed(x, delays, minutes) for x in instance.trains}
    own_paths = {name for name in cancelled if trains[name].paths == (name,)}
    legs = [delays.leg(x) for x in instance.legs if x.path not in own_paths or delays.has_left(x)]
    left = {name: train for name, train in trains.items() if name not in cancelled}
    gone = own_paths - {leg.path for leg in legs}
    bookings = list(_still_booked(instance, cancelled))
    for name, back in failed.items():
        begun = (x for x in plan.routes().get(name, ()) if delays.has_left(x.leg))
        arrivals = (delays.leg(x.leg).arrival for x in begun if x not in delays.missed)
        failure = Booking(name, begin=max([now, *arrivals]), end=back)  # it ends the move it is on
        bookings = list(_with_failure(bookings, failure, instance.settings.timezone))
    changed = replace(
        instance,
        trains=tuple(_fitted(train, left, gone) for train in left.values()),
        legs=tuple(legs),
        locomotives=named_fleet(instance, plan) if named else instance.locomotives,
        settings=replace(instance.settings, start=instance.start),
        bookings=tuple(bookings),
    )
    return _with_runs_made(changed, instance, plan, now), delays.missed


def _faults(instance: Instance, plan: Plan, now: int, disruptions: Disruptions) -> Iterator[Fault]:
    trains = {train.name: train for train in instance.trains}

    def unknown(flag: str, kind: str, name: str, known: Collection[str]) -> Fault:
        dated = [x for x in known if x.startswith(f"{name}@")]
        remedy = f"Give its date: {some(dated, 7)}." if dated else suggest(name, known)
        return Fault(f"{flag} {name}", f"unknown {kind} {name!r}", remedy)

    for name, minutes in disruptions.delays.items():
        if name not in instance.paths and name not in trains:
            yield unknown("--delay", "train or path", name, {*trains, *instance.paths})
        elif not (isfinite(minutes) and 0 <= minutes * MINUTE <= limits.HORIZON_DAYS * DAY):
            yield Fault(
                f"--delay {name}", f"{minutes:g} minutes is out of range", "Give 0 or more."
            )
        elif name not in instance.paths and len(trains[name].paths) != 1:
            taken = list(dict.fromkeys(x.path or "" for x in plan.activities if x.train == name))
            remedy = f"Delay a path that it takes ({some(taken)}), or change its times."
            yield Fault(f"--delay {name}", f"train {name!r} has no path of its own", remedy)
    for name in disruptions.cancelled:
        if name not in trains:
            yield unknown("--cancel", "train", name, trains)
    fleet = plan.locomotives if instance.locomotives is None else instance.fleet
    for name, back in disruptions.failed.items():
        if name not in fleet:
            yield unknown("--fail", "locomotive", name, fleet)
        elif back is not None and not now <= back <= now + limits.HORIZON_DAYS * DAY:
            cause = f"{format_time(back, instance.settings.timezone)} is " + (
                "before now" if back < now else f"over {limits.HORIZON_DAYS} days after now"
            )
            yield Fault(f"--fail {name}", cause, "Give the time when it can move again, or none.")


def _delayed(train: Train, delays: Delays, named: Collection[str]) -> Train:
    if len(train.paths) != 1 or not delays.seconds[path := train.paths[0]]:
        return train
    if train.name in named and delays.path_of(train.name) == path:
        return delays.train(train)
    remedy = f"--delay {train.name} moves both"
    warn(f"path {path} is late, but its train keeps its due time: {remedy}")
    return train


def _fitted(train: Train, trains: Mapping[str, Train], gone: set[str]) -> Train:
    """Without what it can no longer do."""
    if not gone.isdisjoint(train.paths):
        if not (paths := tuple(x for x in train.paths if x not in gone)):
            cause = f"train {train.name!r} may use only the path of a cancelled train"
            raise InputError(Fault("--cancel", cause, "Cancel it too, or give it another path."))
        train = replace(train, paths=paths)
    onward = trains.get(train.continues_as or "")
    if train.continues_as and (onward is None or onward.ready < train.due):
        warn(f"train {train.name} no longer runs through as {train.continues_as}")
        train = replace(train, continues_as=None)
    return train


def _still_booked(instance: Instance, cancelled: Collection[str]) -> Iterator[Booking]:
    for booking in instance.bookings:
        if booking.train in cancelled:
            warn(f"the booking of {booking.locomotive} for train {booking.train} is dropped")
        else:
            yield booking


def _with_failure(bookings: list[Booking], failure: Booking, zone: str | None) -> Iterator[Booking]:
    """A time of return also ends an earlier failure that had none."""
    name, begin, back = failure.locomotive, failure.begin or 0, failure.end
    is_new = back is None or back > begin
    for x in bookings:
        is_out = x.locomotive == name and not x.station and x.overlaps(begin, begin + 1)
        if is_out and x.end is None:
            x, is_new = replace(x, end=back and max(back, x.begin or back)), False
            if back is not None:
                warn(f"{name} was out of service for good, and is now booked {x.described(zone)}")
        elif is_out and back is not None and back < (x.end or back):
            is_new = False
            warn(f"warning: {name} is still booked {x.described(zone)}: change that in bookings")
        yield x
    if is_new:
        yield failure


def _with_runs_made(changed: Instance, instance: Instance, plan: Plan, now: int) -> Instance:
    """Where running times are inferred from legs, a run that has been made stays possible, although
    the leg that gave its time is late or gone.
    """
    if not instance.settings.infer_light_runs:
        return changed
    before, after = instance.free_runs, changed.running_times
    unlisted = HistoryChecker(changed, plan, now).unlisted_runs()
    ways = {(x.origin, x.destination) for x in unlisted}
    ways |= {(b, a) for a, b in ways}  # a row alone would hold for the way back too
    rows = [LightRun(*x, before[x].duration, before[x].km) for x in sorted(ways) if x in before]
    if all(x.duration == after.get((x.origin, x.destination)) for x in rows):
        return changed
    return replace(changed, light_runs=tuple(dict.fromkeys((*changed.light_runs, *rows))))
