"""Rule 9, checked on a plan: each rotation is laid out over its periods, and held to the others."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from ..basics.times import format_duration
from ..instance import Instance, Leg, Locomotive, Train
from ..plan import Activity, Plan
from .open_plans import Checker, Violations

MOST_ORDERS = 10_000  # of one train's legs to try; only loops give more than one


class RepeatingChecker(Checker):
    def __init__(self, instance: Instance, plan: Plan) -> None:
        super().__init__(instance, plan)
        self.period = instance.settings.period or 0
        self.rows: dict[str, list[Activity]] = defaultdict(list)
        for row in plan.activities:
            if row.kind != "maintenance":
                self.rows[row.locomotive].append(row)

    def locomotives(self) -> Violations:
        yield from self.permutation()
        for name, route in self.routes.items():
            yield from self.legs(self.fleet.get(name) or Locomotive(name), route)
            for run in route:
                if not 0 <= run.departure - self.instance.start < self.period:
                    detail = f"departs outside the period from {self.when(self.instance.start)}"
                    yield self.leaving("rotation", run, detail)
        for names in self.plan.rotations():
            laid_out = (
                x.later(n * self.period)
                for n, name in enumerate(names)
                for x in self.routes.get(name, ())
            )
            if (route := list(laid_out)) and self.rows[names[-1]][-1].next == names[0]:
                yield from self.rotation(names, route)

    def permutation(self) -> Violations:
        followed = Counter(rows[-1].next for rows in self.rows.values())
        for name, rows in self.rows.items():
            own, following = self.fleet.get(name), rows[-1].next
            if own is None and self.instance.locomotives is not None:
                yield self.leaving("locomotive route", rows[0], "is not in the instance's fleet")
            if not following or any(row.next != following for row in rows):
                detail = "needs one and the same next on all its rows"
            elif following not in self.rows:
                detail = f"has the next {following}, which is not in the plan"
            elif followed[following] > 1:
                detail = f"shares its next, {following}, with another locomotive"
            elif (
                own and (other := self.fleet.get(following)) and self.kind(own) != self.kind(other)
            ):
                detail = f"has the next {following}, of another class or on other sections"
            else:
                continue
            yield self.leaving("rotation", rows[0], detail)

    def kind(self, locomotive: Locomotive) -> tuple[str | None, set[tuple[str, str]]]:
        return locomotive.locomotive_class, {
            x for haul in locomotive.hauls for x in self.sections[haul]
        }

    def rotation(self, names: list[str], route: list[Activity]) -> Violations:
        """Times run on through the periods, from that of the first locomotive."""
        settings, length = self.instance.settings, len(names) * self.period
        yield from self.classes(self.fleet.get(names[0]), route)
        yield from self.connections([*route, route[0].later(length)])
        if self.instance.maintenance_at == "off":
            return
        befores = [route[-1].later(-length), *route]
        stays = (
            place
            for place, run in enumerate(route)
            if run.departure - befores[place].arrival >= settings.maintenance_duration
            and self.instance.maintains_at(run.origin)
        )
        if (first := next(stays, None)) is None:
            detail = f"its rotation has no stay of {format_duration(settings.maintenance_duration)}"
            yield self.leaving("maintenance", route[0], f"{detail} at a maintenance station")
        else:
            from_stay = [*route[first:], *(run.later(length) for run in route[:first])]
            yield from self.maintenance(Locomotive(names[0]), from_stay)

    @cached_property
    def through(self) -> dict[Leg, tuple[Leg, int]]:
        folded, pairs = self.instance.folded, self.instance.through.items()
        return {folded(a): (folded(b), b.departure - a.arrival) for a, b in pairs}

    def runs_through(self, before: Activity, run: Activity) -> bool:
        folded = self.instance.folded
        return self.through.get(folded(before.leg)) == (
            folded(run.leg),
            run.departure - before.arrival,
        )

    def in_order(self, train: Train, legs: list[Leg]) -> list[Leg]:
        """At the times at which it takes them: by a route that keeps its window, if any does."""

        def orders(station: str, time: int, left: list[Leg]) -> Iterator[list[Leg]]:
            if not left:
                yield []
            # Where no leg goes on from its station, the likeliest stands in, to show the gap.
            soonest = sorted(left, key=lambda x: (x.departure - time) % self.period)
            for leg in [x for x in soonest if x.origin == station] or soonest[:1]:
                taken = leg.later(-((leg.departure - time) // self.period) * self.period)
                for rest in orders(leg.destination, taken.arrival, [x for x in left if x != leg]):
                    yield [taken, *rest]

        tried = islice(orders(train.origin, train.ready, legs), MOST_ORDERS)
        first = next(tried)
        if not any(self.train_route(train, first)):
            return first
        return next((order for order in tried if not any(self.train_route(train, order))), first)
