"""A plan that is being run. Its history is not judged, but must fit the timetable."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from heapq import heappop, heappush
from math import inf

from ..basics.times import format_duration
from ..instance import Instance, Leg, Train
from ..plan import Activity, Plan
from ..plan.shifts import shifts_of
from .open_plans import Checker, Violations

Place = tuple[str, int]  # a path, and the number of a leg on it
# A line may have been slowed or closed since a free run was made, so the instance's running times
# do not bind history. But a run this many times as fast as any known way was never made.
INCREDIBLE_SPEED = 2


def places_of(instance: Instance, plan: Plan) -> dict[Leg, Place]:
    """Where the plan's legs are in the instance: by path and station of departure, and where a path
    passes that twice, by their order or else their times.
    """
    planned, found = defaultdict(set), {}
    for move in plan.activities:
        if move.path and move.kind in ("haul", "light"):
            planned[move.path, move.origin].add(move.leg)
    for (path, origin), legs in planned.items():
        own = instance.paths.get(path, [])
        numbers = [number for number, leg in enumerate(own) if leg.origin == origin]
        for order, leg in enumerate(sorted(legs, key=lambda x: x.departure) if numbers else ()):
            nearest = min((abs(own[n].departure - leg.departure), n) for n in numbers)[1]
            found[leg] = path, numbers[order] if len(numbers) == len(legs) else nearest
    return found


def leg_now(instance: Instance, places: dict[Leg, Place], row: Activity) -> Leg | None:
    """The row's leg as the timetable now has it. None for a free run, or a leg that is gone."""
    path, number = places.get(row.leg, ("", 0))
    legs = instance.paths.get(path, ())
    return legs[number] if number < len(legs) else None


def on_leg(row: Activity, leg: Leg) -> Activity:
    return replace(row, departure=leg.departure, destination=leg.destination, arrival=leg.arrival)


class HistoryChecker(Checker):
    """Each leg of history takes the timetable's times, moved as the plan may move its train.
    `retimed` has the rows that gave others.
    """

    def __init__(self, instance: Instance, plan: Plan, now: int) -> None:
        places = places_of(instance, plan)
        past = (x for x in plan.activities if x.path and x.departure < now)
        self.found = {x: leg_now(instance, places, x) for x in past if x.kind != "maintenance"}
        shifts = shifts_of(instance, plan)
        for row, leg in self.found.items():
            shift = shifts.get(row.train or "", 0) if row.kind == "haul" else 0
            if leg and shift and shift in instance.allowed_shifts[row.train or ""]:
                self.found[row] = leg.later(shift)
        self.retimed = {
            row: on_leg(row, leg)
            for row, leg in self.found.items()
            if leg and leg != row.leg and leg.destination == row.destination and leg.departure < now
        }
        rows = tuple(self.retimed.get(x, x) for x in plan.activities)
        super().__init__(instance, replace(plan, activities=rows), now)

    def locomotives(self) -> Violations:
        yield from self.unknown_legs()
        yield from self.incredible_runs()
        yield from super().locomotives()

    def unknown_legs(self) -> Violations:
        for row, leg in self.found.items():
            if leg is None or leg.destination != row.destination:
                detail = f"path {row.path} has no leg from here to {row.destination}"
                yield self.leaving("timetable", row, detail)
            elif not self.is_history(leg):
                detail = f"path {row.path} now leaves at {self.when(leg.departure)}, not before now"
                yield self.leaving("timetable", row, detail)

    def incredible_runs(self) -> Violations:
        instance = self.instance
        for run in self.unlisted_runs():
            least = self.least_time(run.origin, run.destination)
            if least == inf or not (instance.running_times or instance.settings.infer_light_runs):
                detail = f"has no path, and the instance allows no free run to {run.destination}"
            elif (run.arrival - run.departure) * INCREDIBLE_SPEED <= least:
                detail = f"the run to {run.destination} takes {format_duration(int(least))}"
            else:
                continue
            yield self.leaving("free run", run, detail)

    def unlisted_runs(self) -> list[Activity]:
        """The free runs of history that the instance would no longer allow."""
        times = self.instance.running_times
        return [
            x
            for x in self.plan.activities
            if x.is_free_run
            and self.is_history(x)
            and x.arrival - x.departure < times.get((x.origin, x.destination), inf)
        ]

    @cached_property
    def neighbours(self) -> dict[str, list[tuple[int, str]]]:
        sections = [(x.origin, x.destination, x.duration) for x in self.instance.legs]
        sections += [(*ends, seconds) for ends, seconds in self.instance.running_times.items()]
        found = defaultdict(list)
        for one, other, seconds in sections:
            found[one].append((seconds, other))
            found[other].append((seconds, one))
        return found

    def least_time(self, origin: str, destination: str) -> float:
        """Over any legs and free runs, in either direction and with no stops."""
        queue, seen = [(0, origin)], set()
        while queue:
            time, station = heappop(queue)
            if station == destination:
                return time
            if station not in seen:
                seen.add(station)
                for seconds, other in self.neighbours[station]:
                    heappush(queue, (time + seconds, other))
        return inf

    def trains(self) -> Violations:
        for name, hauls in self.plan.by_train().items():
            if train := self.train_named.get(name):
                legs = [together[0].leg for together, _ in hauls]
                yield from self.journey_so_far(train, [x for x in legs if self.is_history(x)])
        yield from super().trains()

    def journey_so_far(self, train: Train, legs: list[Leg]) -> Violations:
        station, since, subject = train.origin, None, f"train {train.name}"
        for leg in legs:
            place = subject, leg.origin, leg.departure
            if train.paths == (train.name,) and leg.path != train.name:
                yield self.broken("timetable", *place, f"has its own path, which is not {leg.path}")
            elif leg.origin != station:
                yield self.broken("history", *place, f"is not hauled here from {station}")
            elif since is not None and leg.departure < since:
                detail = f"leaves before its previous leg arrives at {self.when(since)}"
                yield self.broken("history", *place, detail)
            station, since = leg.destination, leg.arrival
