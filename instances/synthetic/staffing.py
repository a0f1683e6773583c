"""Synthetic instances in the shapes of public staffing benchmarks. A worker is a locomotive.

Shift minimisation (Krishnamoorthy, Ernst and Baatar 2012; Smet and others 2014) has one station, no
maintenance, and a class for each worker. Crew scheduling (Beasley and Cao 1996) has two stations a
task, a free run for each allowed connection, and a deadline that no stay renews.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from random import Random

from locoplan.basics.times import DAY, HOUR, MINUTE
from locoplan.instance import Instance, LightRun, Locomotive, Settings, Train

Span = tuple[int, int]  # minutes from the start
MINUTES, SHIFT = DAY // MINUTE, 8 * 60
SHIFT_STARTS = (0, 120, 480, 600, 840, 960)
ABLE_WITHIN_A_SHIFT = 0.9
CONNECTIONS_A_TASK = 33.4  # of 500 tasks; it grows with their number


def _between(random: Random, least: int, most: int) -> int:
    return least + int(random.random() * (most - least + 1))


def _task(
    start: int, name: str, span: Span, ends: tuple[str, str], classes: tuple[str, ...] = ()
) -> Train:
    begin, end = (start + minute * MINUTE for minute in span)
    return Train(name, ends[0], begin, ends[1], end, (name,), classes)


def _one_station(start: int, spans: list[Span], able: list[list[int]], workers: int) -> Instance:
    trains = tuple(
        _task(start, f"T{n:04}", span, ("Yard", "Yard"), classes=tuple(f"W{x:04}" for x in own))
        for n, (span, own) in enumerate(sorted(zip(spans, able, strict=True)), 1)
    )
    fleet = tuple(Locomotive(f"L{x:04}", f"W{x:04}") for x in range(workers))
    legs, settings = tuple(x.own_leg for x in trains), Settings(start, maintenance_at="off")
    return Instance(trains, legs, locomotives=fleet, settings=settings)


def _full_day(random: Random, count: int, shortest: int, busy: float) -> Iterator[Span]:
    """So many tasks that fill that share of a day, and one of which is under way at noon."""

    def parts(total: int, number: int) -> list[int]:
        cuts = sorted(_between(random, 0, total) for _ in range(number - 1))
        return [b - a for a, b in pairwise([0, *cuts, total])]

    work = round(MINUTES * busy)
    while True:
        weights = [random.random() for _ in range(count)]
        spare = (work - count * shortest) / sum(weights)
        spans, time = [], 0
        for weight, pause in zip(weights, parts(MINUTES - work, count + 1), strict=False):
            spans.append((time + pause, time := time + pause + shortest + int(weight * spare)))
        if max(b - a for a, b in spans) <= 200 and any(a <= MINUTES // 2 < b for a, b in spans):
            yield from spans
            return


def skills(
    start: int,
    tasks: int,
    random: Random,
    *,
    a_worker: float,
    spares: float,
    share: float,
    shortest: int,
    busy: float,
) -> Instance:
    """Around a plan whose workers are all busy at noon, and which is therefore optimal."""
    least = max(round(tasks / a_worker), 1)
    workers = round(least * (1 + spares))
    planted = sorted(range(workers), key=lambda _: random.random())[:least]
    spans, able = [], []
    for place, worker in enumerate(planted):
        count = max((tasks + place) // least, int(a_worker))
        for span in _full_day(random, count, shortest, busy):
            spans.append(span)
            able.append([x for x in range(workers) if x == worker or random.random() < share])
    return _one_station(start, spans, able, workers)


def shifts(start: int, tasks: int, random: Random) -> Instance:
    """Each worker can do most tasks within one of six shifts."""
    workers = max(round(tasks * 806 / 1374), 10 * len(SHIFT_STARTS))
    begins = [SHIFT_STARTS[x % len(SHIFT_STARTS)] for x in range(workers)]
    spans, able = [], []
    for _ in range(tasks):
        shift, length = (
            begins[_between(random, 0, len(SHIFT_STARTS) - 1)],
            _between(random, 30, 120),
        )
        first = shift + _between(random, 0, SHIFT - length)
        within = (x for x in range(workers) if begins[x] <= first <= begins[x] + SHIFT - length)
        spans.append((first, first + length))
        able.append(
            [x for n, x in enumerate(within) if not n or random.random() < ABLE_WITHIN_A_SHIFT]
        )
    return _one_station(start, spans, able, workers)


def crews(start: int, tasks: int, random: Random) -> Instance:
    """Tasks of up to four hours. A duty lasts eight at most, and takes only listed connections."""
    lengths = [_between(random, 30, 240) for _ in range(tasks)]
    spans = sorted((first := _between(random, 0, MINUTES - x), first + x) for x in lengths)
    trains = tuple(
        _task(start, f"T{n:04}", span, (f"A{n:04}", f"B{n:04}")) for n, span in enumerate(spans, 1)
    )
    possible = [
        (a, b)
        for a in trains
        for b in trains
        if a.due < b.ready and b.due - a.ready <= SHIFT * MINUTE
    ]
    share = CONNECTIONS_A_TASK * tasks**2 / 500 / max(len(possible), 1)
    runs: list[LightRun] = []
    for a, b in (pair for pair in possible if random.random() < share):
        minutes = _between(random, 1, (b.ready - a.due) // MINUTE)
        # The way back is too slow to be of any use.
        runs += (
            LightRun(a.destination, b.origin, minutes * MINUTE),
            LightRun(b.origin, a.destination, 2 * DAY),
        )
    settings = Settings(start, SHIFT * MINUTE, 48 * HOUR, "anywhere")
    return Instance(
        trains, tuple(x.own_leg for x in trains), settings=settings, light_runs=tuple(runs)
    )


# With the usual number of tasks.
SHAPES: dict[str, tuple[Callable[[int, int, Random], Instance], int]] = {
    "few-skills": (
        partial(skills, a_worker=13.6, spares=0.32, share=0.2, shortest=1, busy=0.93),
        1577,
    ),
    "many-skills": (
        partial(skills, a_worker=11.12, spares=0.14, share=0.33, shortest=50, busy=0.9),
        1112,
    ),
    "shifts": (shifts, 1374),
    "crews": (crews, 500),
}
