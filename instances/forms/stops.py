"""The rows of one name in a table of stops: their order, their days, and the runs they make."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from locoplan.basics.errors import warn
from locoplan.basics.times import DAY, HOUR, format_duration

from .stop_times import Stop
from .when import LONGEST_STAND, SMALL_STEP_BACK, Days

LONG_LEG = 12 * HOUR  # beyond it, a step back of the clock is likelier a row out of order
SHORT_LEG = 4 * HOUR  # back to a station passed before; a longer one may join two runs of a train


Run = list[Stop]


def runs_of(name: str, stops: list[Stop]) -> list[Run]:
    """Each with its stops in order and dated. What cannot be told is a fault of its row."""
    runs = _ordered(name, stops)
    if all(stop.record.sound for stop in stops):
        for run in runs:
            _check(name, run)
    return runs


def _ordered(name: str, stops: list[Stop]) -> list[Run]:
    numbers = [stop.sequence for stop in stops]
    if None not in numbers and len(set(numbers)) == len(stops):
        return _runs(sorted(stops, key=lambda stop: stop.sequence or 0))
    listed = _runs(stops)
    if not _suspect(listed):
        return listed
    others = [_runs(order) for order in _other_orders(stops)]
    doubtful, misfit = _doubtful(listed), _misfit(listed)
    if not (doubtful or misfit[0]):
        others = [runs for runs in others if not _doubtful(runs)]
    other = min(others, key=_misfit, default=listed)
    if _misfit(other) < misfit:
        warn(f"{stops[0].record.table.source}: stops that are out of order are sorted")
        return other
    tied = _misfit(other) == misfit and _stations(other) != _stations(listed)
    if doubtful and tied and None in numbers:
        doubtful.record.reject(
            None,
            f"{name!r} reaches {doubtful.station!r} a day later, or its stops are out of order",
            "Sort them, add a column sequence, or write the next day as 05:10 +1.",
        )
    return listed


def _stations(runs: list[Run]) -> set[tuple[str, ...]]:
    return {tuple(stop.station for stop in run) for run in runs}


def _suspect(runs: list[Run]) -> bool:
    wrong, odd_ends, count = _misfit(runs)
    return (
        wrong > 0
        or (odd_ends > 0 and count > 1)
        or _doubtful(runs) is not None
        or any(b[0].first.wall < a[-1].last.wall for a, b in pairwise(runs))
    )


def _doubtful(runs: list[Run]) -> Stop | None:
    return next((stop for run in runs for stop in run if stop.doubtful), None)


def _backwards(run: Run) -> bool:
    return not run[0].departure and bool(run[-1].departure)


def _misnumbered(run: Run) -> bool:
    return any(a > b for a, b in pairwise(x.sequence for x in run if x.sequence is not None))


def _misfit(runs: list[Run]) -> tuple[int, int, int]:
    """Less for the likelier reading."""
    wrong = sum(len(run) == 1 or _backwards(run) or _misnumbered(run) for run in runs)
    odd_ends = sum(bool(run[0].arrival) + bool(run[-1].departure) for run in runs)
    return wrong, odd_ends * _ends_are_blank([stop for run in runs for stop in run]), len(runs)


def _ends_are_blank(stops: list[Stop]) -> bool:
    """An origin with no arrival, a terminus with no departure. One kind alone may be a pass."""
    return not all(stop.arrival for stop in stops) and not all(stop.departure for stop in stops)


def _other_orders(stops: list[Stop]) -> Iterator[list[Stop]]:
    given = {stop.days for stop in stops} - {None}
    if len(given) > 1 and any(stop.undated for stop in stops):
        return  # a blank date is that of the row above, so the rows cannot be moved
    by_days: dict[Days, list[Stop]] = defaultdict(list)
    for stop in stops:
        days = next(iter(given), None) if stop.undated else stop.days
        by_days[days].append(stop._replace(days=days))
    groups = [sorted(x, key=lambda stop: stop.first.wall) for x in by_days.values()]
    groups.sort(key=lambda group: _first_day(group[0].days))
    if all(stop.sequence is not None for stop in stops):
        yield [x for group in groups for x in sorted(group, key=lambda stop: stop.sequence or 0)]
    if all(stop.first.floating for stop in stops):
        yield [x for group in groups for x in _from_origin(group)]
        # Monday may be the morning after Sunday.
        yield [x for group in groups[1:] + groups[:1] for x in _from_origin(group)]
    yield [x for group in groups for x in group]


def _first_day(days: Days) -> int:
    return min(days, default=0) if isinstance(days, frozenset) else days or 0


def _from_origin(by_clock: list[Stop]) -> list[Stop]:
    """Round the clock from the one stop with no arrival, or else from the longest pause."""
    origins = [n for n, stop in enumerate(by_clock) if not stop.arrival]
    pauses = [(x.first.wall - by_clock[n - 1].last.wall) % DAY for n, x in enumerate(by_clock)]
    marked = len(origins) == 1 and _ends_are_blank(by_clock)
    first = origins[0] if marked else pauses.index(max(pauses))
    return by_clock[first:] + by_clock[:first]


def _runs(stops: list[Stop]) -> list[Run]:
    runs: list[Run] = []
    calls: dict[str, Stop] = {}  # of the latest run
    marked = _ends_are_blank(stops)
    for stop in stops:
        earlier = calls.get(stop.station)
        anew = not runs or (earlier and not _comes_back(runs[-1][-1], stop, earlier, marked))
        if anew or not _extend(runs[-1], stop):
            runs.append([stop.placed(stop.days, None)])
            calls.clear()
        calls[stop.station] = stop
    return runs


def _comes_back(last: Stop, stop: Stop, earlier: Stop, marked: bool) -> bool:
    """Whether a second call at a station is on a ring or after a reversal, and not the next run.

    `marked`: the ends of the runs have blank times.
    """
    renumbered = None not in (last.sequence, stop.sequence) and _misnumbered([last, stop])
    same_clock = (stop.last.wall - earlier.last.wall) % DAY == 0
    if renumbered or same_clock or not last.departure or stop.station == last.station:
        return False
    if marked or (stop.first.floating and stop.days in (None, last.days)):
        return True
    days = stop.days if isinstance(stop.days, int) else last.days
    return 0 < stop.placed(days, last.last).first.wall - last.last.wall < SHORT_LEG


def _extend(run: Run, stop: Stop) -> bool:
    """Whether the stop follows on. A row may bear the train's day or the stop's own."""
    last = run[-1]
    if not (last.departure or stop.arrival):
        return False
    days = last.days if stop.undated else stop.days
    if isinstance(days, frozenset) and days != last.days:
        onward = stop.placed(last.days, last.last)
        if not isinstance(last.days, frozenset) or all(
            days != {(day + x.wall // DAY) % 7 for day in last.days}
            for x in (onward.first, onward.last)
        ):
            return False
        days = last.days
    own = stop.placed(days, None)
    stepped_back = own.first.wall < last.last.wall
    if stepped_back and len(run) == 1 and last.spans_midnight:  # dated by its departure
        last = run[-1] = last.a_day_earlier()
    placed = stop.placed(days, last.last) if days == last.days else own
    if placed.spans_midnight and placed.first.wall - last.last.wall >= DAY:  # likewise
        placed = placed.a_day_earlier()
    leg = placed.first.wall - last.last.wall
    if leg >= 0:
        past_the_end = bool(stop.departure and not last.departure)
        stated = stop.first.stated
        added = stepped_back and (stated or leg >= LONG_LEG)
        doubtful = added or (leg >= LONG_LEG and past_the_end and not stated)
        run.append(placed._replace(step_back=added * (DAY - leg), doubtful=doubtful))
    return leg >= 0


def _check(name: str, run: Run) -> None:
    remedy = "List its stops in order, each station once."
    if len(run) == 1:
        cause = f"{name!r} has no other stop before or after {run[0].station!r}"
        run[0].record.reject("station", cause, remedy)
    elif _backwards(run) or _misnumbered(run):
        cause = f"the stops of {name!r} from {run[0].station!r} are out of order"
        run[0].record.reject("station", cause, remedy)
    for stop in run:
        overnight = stop.first.wall // DAY < stop.last.wall // DAY and stop.last.floating
        if overnight and stop.last.wall - stop.first.wall >= LONGEST_STAND:
            cause = f"{name!r} leaves {stop.station!r} before it arrives"
            stop.record.reject("departure", cause, "Correct the time, or write its date.")
    if all(stop.record.sound for stop in run):
        _check_zeros(name, run)
    if all(stop.record.sound for stop in run):
        _check_steps_back(name, run)


def _check_zeros(name: str, run: Run) -> None:
    """Refuses a 00:00 without which the journey would be a day shorter."""
    previous, zeros = None, list[Stop]()
    for stop in run:
        for when in filter(None, (stop.arrival, stop.departure)):
            if when.floating and when.wall % DAY == 0 and previous and not when.stated:
                zeros.append(stop)
                continue
            inferred = previous and previous[0].days == stop.days and not when.stated
            if zeros and previous and inferred and when.wall - previous[1].wall >= DAY:
                cause = f"{name!r} has 00:00 at {zeros[0].station!r}, which would add a day"
                remedy = "Leave a time blank where the train only passes, or write 00:00 +1."
                zeros[0].record.reject(None, cause, remedy)
            previous, zeros = (stop, when), []


def _check_steps_back(name: str, run: Run) -> None:
    # Between its only two stops, a train may well take most of a day.
    small = SMALL_STEP_BACK if len(run) == 2 else 3 * SMALL_STEP_BACK
    for stop in filter(lambda stop: stop.step_back, run):
        if stop.step_back < small or stop.first.stated:
            cause = (
                f"{name!r} reaches {stop.station!r} {format_duration(stop.step_back)} before it "
                "leaves the stop before, or a day later, or its stops are out of order"
            )
            stop.record.reject(None, cause, "Correct the time, or write the next day as 05:10 +1.")
            return
        warn(f"{stop.record.table.source}: a leg of {name!r} is read as over 12 hours, overnight")
