"""Which times of a late path move, and what a train that is overdue has held up."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from ..basics.errors import Fault, InputError, warn
from ..basics.times import MINUTE, format_time
from ..instance import Instance, Leg, Train
from ..plan import Activity, Plan


class Delays:
    """A path's times move from `now` on. They move from earlier where the dispatcher's news shows
    that they have not come to pass: the arrival of an overdue train, and the departure of a train
    whose locomotive is still on that one.
    """

    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        now: int,
        minutes: Mapping[str, float],
        cancelled: Collection[str],
    ) -> None:
        """`minutes` is by train or path. The plan has the instance's times."""
        self.instance, self.now, self.cancelled = instance, now, cancelled
        self.trains = {train.name: train for train in instance.trains}
        self.seconds = Counter[str]()  # by path
        self.since: dict[str, int] = {}  # by path, where that is not `now`
        self._missed: list[Activity] = []
        for name, late in minutes.items():
            self.seconds[self.path_of(name)] += round(late * MINUTE)
        hauls = plan.by_train() if minutes else {}
        for name in minutes:
            path = self.path_of(name)
            own = [x[0] for x, _ in hauls.get(name, ()) if x[0].path == path]
            self._heed_overdue(name, (own or instance.paths[path])[-1].arrival)
        routes = plan.routes().values() if self.since else ()
        # A train that is held up may in turn hold up a locomotive that was to take it on.
        settled = None
        while settled != self.since:
            settled, self._missed = dict(self.since), []
            faults = [fault for route in routes for fault in self._hold_up(route)]
        if faults:
            raise InputError(faults)
        for run in self._missed:
            leaves = format_time(run.departure, instance.settings.timezone)
            warn(
                f"{run.locomotive} is still under way, so its light run from {run.origin} at "
                f"{leaves} counts as never made"
            )

    def path_of(self, name: str) -> str:
        return name if name in self.instance.paths else self.trains[name].paths[0]

    def _heed_overdue(self, name: str, due: int) -> None:
        path, zone = self.path_of(name), self.instance.settings.timezone
        arrives = due + self.seconds[path]
        if arrives < self.now:
            warn(
                f"warning: even with its delay {name} has arrived before now, at "
                f"{format_time(arrives, zone)}, so the delay changes nothing"
            )
        elif due < self.now:
            self.since[path] = due
            warn(
                f"{name} was due at {format_time(due, zone)}, before now. It has not arrived, and "
                f"will at {format_time(arrives, zone)}"
            )

    def _hold_up(self, route: list[Activity]) -> Iterator[Fault]:
        """The moves that a locomotive was to begin before `now`, after one that has not arrived."""
        overdue = None
        for before, move in pairwise(x for x in route if x.departure < self.now):
            if not overdue and before.arrival < self.now <= self.leg(before.leg).arrival:
                overdue = before
            if not overdue or self.leg(move.leg).departure >= self.now:
                continue
            path = move.path or ""
            if move.kind != "haul":
                self._missed.append(move)
            elif move.train == path in self.cancelled or (
                move.departure + self.seconds[path] >= self.now
            ):
                self.since[path] = min(move.departure, self.since.get(path, self.now))
            else:
                yield self._cannot_have_left(move, overdue)

    def _cannot_have_left(self, move: Activity, overdue: Activity) -> Fault:
        zone, least = self.instance.settings.timezone, -((move.departure - self.now) // MINUTE)
        cause = (
            f"{move.locomotive} has not arrived at {overdue.destination}, but was to leave "
            f"{move.origin} with train {move.train} at {format_time(move.departure, zone)}. That "
            "cannot have happened"
        )
        remedy = (
            f"If that train is waiting, add --delay {move.path}={least} or more, or cancel it. "
            "If it has left with another locomotive, correct the plan."
        )
        return Fault(f"--delay {overdue.path}", cause, remedy)

    @property
    def missed(self) -> frozenset[Activity]:
        """The light runs that were to leave before `now`, and have not, with their new times."""
        return frozenset(replace(x, arrival=self.leg(x.leg).arrival) for x in self._missed)

    def has_left(self, leg: Leg) -> bool:
        return leg.departure < self.since.get(leg.path, self.now)

    def _moved(self, time: int, path: str) -> int:
        return time + self.seconds[path] if time >= self.since.get(path, self.now) else time

    def leg(self, leg: Leg) -> Leg:
        if not self.seconds[leg.path]:
            return leg
        departure, arrival = (self._moved(x, leg.path) for x in (leg.departure, leg.arrival))
        return replace(leg, departure=departure, arrival=arrival)

    def train(self, train: Train) -> Train:
        """One with a path of its own."""
        ready, due = (self._moved(x, train.paths[0]) for x in (train.ready, train.due))
        return replace(train, ready=ready, due=due)
