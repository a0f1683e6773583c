"""The most that one locomotive can earn on its own, for the verifier: rules 4 to 8."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from ..instance import Instance, Leg, Locomotive
from ..rules.ways import NEVER, Sections, Ways
from .free_runs import FreeRuns
from .fronts import Front, undominated


class _Line(NamedTuple):
    """A station's departures, latest first, with the best from each on."""

    times: list[int]  # negated, so that they rise
    fronts: list[Front]
    fresh: list[int]  # for a locomotive that has just been maintained


class BestRoutes:
    """For one class and one set of hauls, worked backward from the last leg."""

    def __init__(
        self, instance: Instance, sections: Sections, legs: list[Leg], earns: list[int]
    ) -> None:
        self.instance, self.rules = instance, instance.settings
        self.interval = (
            NEVER if instance.maintenance_at == "off" else self.rules.maintenance_interval
        )
        self.dtype = np.int64 if sum(earns) < 2**62 else object
        self.lines = {x: _Line([-NEVER], [self.one(NEVER, 0)], [0]) for x in instance.station_names}
        ways = Ways(instance, sections)
        self.free = FreeRuns(ways, legs, self.dtype) if ways.number else None
        following = instance.through if self.rules.turnaround else {}
        rides = dict[Leg | None, Front]()  # of the legs that another may run through to
        for place, leg in reversed(list(enumerate(legs))):
            onward = self.standing(leg.destination, leg.arrival, self.rules.turnaround)
            onward.append(self.one(instance.least_deadline(leg.destination, leg.arrival), 0))
            if through := rides.pop(following.get(leg), None):
                stop = following[leg].departure - leg.arrival
                rests = stop >= self.rules.maintenance_duration and instance.maintains_at(
                    leg.destination
                )
                onward.append(self.one(-NEVER, through.best(NEVER)) if rests else through)
            deadlines, values = self.lasting(onward, leg)
            ride = Front(np.maximum(deadlines, leg.arrival), values + earns[place])
            if following:
                rides[leg] = ride
            line = self.lines[leg.origin]
            line.times.append(-leg.departure)
            line.fronts.append(self.lasting([line.fronts[-1], ride], leg))
            line.fresh.append(max([line.fresh[-1], *ride.values[-1:]]))
            if self.free:
                self.free.add_leg(place, ride)

    def one(self, deadline: int, value: int) -> Front:
        return Front(np.array([deadline]), np.array([value], self.dtype))

    def lasting(self, fronts: list[Front], leg: Leg) -> Front:
        """No deadline at a departure is more than an interval away."""
        deadlines, values = undominated(fronts)
        latest = leg.departure + self.interval
        end = deadlines.searchsorted(latest, "right") if leg.arrival <= latest else 0
        first = max(end - 1, 0) if self.interval == NEVER else 0
        return Front(deadlines[first:end], values[first:end])

    def waiting(self, station: str, time: int) -> tuple[Front, int]:
        line = self.lines[station]
        place = bisect_right(line.times, -time) - 1
        return line.fronts[place], line.fresh[place]

    def standing(self, station: str, time: int, turnaround: int) -> list[Front]:
        """Every way on from a station, for a locomotive that is there from a time."""
        ready, rested = time + turnaround, time + max(turnaround, self.rules.maintenance_duration)
        onward = [self.waiting(station, ready)[0]]
        if self.instance.maintains_at(station):
            onward.append(self.one(-NEVER, self.waiting(station, rested)[1]))
        if self.free and station in self.free.ways.number:
            ready, rested = max(ready, self.instance.start), max(rested, self.instance.start)
            for other, seconds in self.free.ways.direct[station]:
                onward.append(self.waiting(other, ready + seconds + self.rules.turnaround)[0])
            arrivals, sources, times = self.free.ways.by_depots(station, ready, rested)
            onward.append(Front(arrivals, self.free.leaving(sources, times)))
        return onward

    def of(self, locomotive: Locomotive) -> int:
        start, since, values = self.instance.start, locomotive.since_maintenance, [0]
        time = self.instance.available(locomotive)
        deadline = (time if since is None else start - since) + self.interval
        for station in [locomotive.station] if locomotive.station else self.lines:
            if since is None:  # its deadline counts from its first departure, however late
                values.append(self.waiting(station, time)[1])
                if self.free and station in (sources := self.free.ways.sources):
                    values.append(self.free.leaving(sources.index(station), max(time, start)))
            if since is not None or locomotive.station:
                values.append(undominated(self.standing(station, time, 0)).best(deadline))
        return int(max(values))
