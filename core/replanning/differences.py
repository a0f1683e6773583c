"""What a repair changed: by train, by locomotive, and in the workshops."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, zip_longest

from ..basics.times import format_time
from ..instance import Booking, Leg
from ..plan import Activity, Plan
from ..plan.result import Difference, Span, Undelivered
from .bookings import Change
from .old_plan import OldPlan

Routes = dict[str, list[Activity]]
Haulers = dict[Leg, list[str]]  # of one train, in the order of its legs


def differences(
    old: OldPlan, plan: Plan, left: Iterable[Undelivered], rebooked: Iterable[Change]
) -> Iterator[Difference]:
    """A delay alone is no change of work."""
    after = {
        name: [x for x in own if x.departure >= old.now] for name, own in plan.routes().items()
    }
    yield from _trains(old, after, left)
    yield from _locomotives(old, after)
    yield from _maintenance(old, plan)
    yield from (_booking(x, plan.timezone) for x in rebooked)


def _trains(old: OldPlan, after: Routes, left: Iterable[Undelivered]) -> Iterator[Difference]:
    reasons, known = {x.train: x.reason for x in left}, {x.name: x for x in old.instance.trains}
    old_haulers, new_haulers = _by_train(old.to_come), _by_train(after)
    for name in {**old_haulers, **new_haulers, **reasons}:
        was, is_ = old_haulers[name], new_haulers[name]
        new = _span(list(is_))
        if name in reasons:
            reason, train = f"undelivered: {reasons[name]}", known[name]
            new = Span(train.origin, train.ready, train.destination, train.due)
        elif name not in known:
            reason = "cancelled"
        elif not was:
            reason = "not in the old plan"
        elif [(x.path, x.origin) for x in was] != [(x.path, x.origin) for x in is_]:
            reason = "other legs"
        elif list(was.values()) != list(is_.values()):
            reason = "other locomotives"
        else:
            continue
        yield Difference("train", name, _haulers(was), _haulers(is_), reason, _span(list(was)), new)


def _by_train(routes: Routes) -> dict[str, Haulers]:
    legs = defaultdict[str, Haulers](dict)
    hauls = (x for own in routes.values() for x in own if x.kind == "haul")
    for x in sorted(hauls, key=lambda x: (x.departure, x.locomotive)):
        legs[x.train or ""].setdefault(x.leg, []).append(x.locomotive)
    return legs


def _haulers(legs: Haulers) -> str:
    """As in `L1, from B L2+L3`."""
    stretches = (
        (next(own).origin, "+".join(names)) for names, own in groupby(legs, legs.__getitem__)
    )
    return ", ".join(
        f"from {station} {names}" if number else names
        for number, (station, names) in enumerate(stretches)
    )


def _locomotives(old: OldPlan, after: Routes) -> Iterator[Difference]:
    for name in {**old.to_come, **after}:
        was, is_ = _stretches(old.to_come.get(name, [])), _stretches(after.get(name, []))
        pairs = list(zip_longest(was, is_, fillvalue=list[Activity]()))
        if changed := [(a, b) for a, b in pairs if _outline(a) != _outline(b)]:
            reason = "other work" if name in old.to_come else "added"
            reason = _out_of_service(old, name) or reason
        elif changed := [(a, b) for a, b in pairs if _free_runs(a) != _free_runs(b)]:
            reason = "a free run at other times"
        else:
            continue
        spans = map(_span, changed[0])
        yield Difference("locomotive", name, _work(was), _work(is_), reason, *spans)


def _out_of_service(old: OldPlan, name: str) -> str | None:
    """If a booking to make no move is what rules out its old work."""
    for booking in (x for x in old.instance.bookings_of.get(name, ()) if not x.station):
        if any(booking.overlaps(x.departure, x.arrival) for x in old.to_come.get(name, ())):
            if booking.end is None:
                return "out of service"
            return f"out of service until {format_time(booking.end, old.retimed.timezone)}"
    return None


def _stretches(moves: Sequence[Activity]) -> list[list[Activity]]:
    """Those with one train, and the light runs between them."""
    return [list(own) for _, own in groupby(moves, lambda x: x.kind == "haul" and x.train)]


def _outline(moves: Sequence[Activity]) -> list[tuple[str | None, ...]]:
    return [(x.path, x.origin, x.destination, x.train) for x in moves]


def _free_runs(moves: Sequence[Activity]) -> list[Leg]:
    return [x.leg for x in moves if x.is_free_run]


def _work(stretches: list[list[Activity]]) -> str:
    """As in `101, light to B, 102`."""
    lasts = (own[-1] for own in stretches)
    return ", ".join((x.kind == "haul" and x.train) or f"light to {x.destination}" for x in lasts)


def _span(moves: Sequence[Activity | Leg]) -> Span | None:
    if not moves:
        return None
    return Span(moves[0].origin, moves[0].departure, moves[-1].destination, moves[-1].arrival)


def _maintenance(old: OldPlan, plan: Plan) -> Iterator[Difference]:
    """Each locomotive's visits that are not over, paired in order with those that replace them."""

    def visits(plan: Plan) -> Routes:
        found = defaultdict(list)
        for x in sorted(plan.activities, key=lambda x: x.departure):
            if x.kind == "maintenance" and x.arrival >= old.now:
                found[x.locomotive].append(x)
        return found

    def described(visit: Activity | None) -> str:
        if visit is None:
            return ""
        stay = Booking(visit.locomotive, None, visit.origin, visit.departure, visit.arrival)
        return stay.described(plan.timezone)

    before, after = visits(old.given), visits(plan)
    for name in {**before, **after}:
        gone = [x for x in before[name] if x not in after[name]]
        for was, is_ in zip_longest(gone, (x for x in after[name] if x not in before[name])):
            reason = "moved" if was and is_ else "dropped" if was else "added"
            spans = (_span([x]) if x else None for x in (was, is_))
            yield Difference("maintenance", name, described(was), described(is_), reason, *spans)


def _booking(change: Change, zone: str | None) -> Difference:
    was, is_ = change
    texts = was.described(zone), is_.described(zone) if is_ else ""
    spans = (Span(x.station, x.begin, x.station, x.end) if x else None for x in change)
    return Difference("booking", was.locomotive, *texts, "moved" if is_ else "dropped", *spans)
