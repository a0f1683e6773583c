"""Where, when and with what deadline a route may begin."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import ints
from ..standing import Standing
from .pools import Pool
from .timetable import NEVER, NONE, Timetable
from .transitions import FRESH, Transition, Transitions


class Readiness(NamedTuple):
    """What a locomotive may do first. The times differ only for one that has already worked."""

    station: int | None
    available: int  # for a leg
    deadline: int
    standing_since: int  # a maintenance stay counts from then
    free_from: int  # for a free run
    through: int = NONE  # a leg that it may run through to before it is available

    @classmethod
    def of(
        cls, standing: Standing, table: Timetable, rules: Transitions, now: int = -NEVER
    ) -> "Readiness":
        station, since, deadline, last = standing
        return cls(
            table.station_number.get(station or ""),
            max(since + rules.stand(turns=last is not None), now),
            FRESH if deadline is None else deadline,
            since,
            max(since + rules.stand(turns=bool(last and last.path)), now, rules.first_free_run),
        )


@dataclass(frozen=True, eq=False)
class Start:
    """Interchangeable locomotives, with the nodes and deadlines at which they can enter a pool."""

    pool: int
    names: tuple[str, ...]  # empty in an unlimited fleet
    count: int
    ready: Readiness
    in_service: bool = False  # the plan under repair used it, so it adds nothing to the fleet
    entries: tuple[tuple[int, int], ...] = ()  # into waiting lines
    aboard: tuple[tuple[int, int], ...] = ()  # onto the leg that it runs through to

    def ways_in(self) -> Iterator[tuple[Transition, int]]:
        for aboard, entries in ((False, self.entries), (True, self.aboard)):
            yield from ((Transition(node, aboard, False), deadline) for node, deadline in entries)


def with_entries(starts: list[Start], pool: Pool, transitions: Transitions) -> list[Start]:
    """At each of its stations a start enters as it stands, and again once it is maintained."""
    anywhere = np.unique(pool.line[pool.line == pool.origin]).tolist()
    ways, stay = [], transitions.stay(turns=False)
    for index, ready in enumerate(start.ready for start in starts):
        for station in anywhere if ready.station is None else [ready.station]:
            lines = [(station, ready.available)]
            if ready.free_from < ready.available:  # the line of stops between free runs
                lines.append((station + len(transitions.maintains), ready.free_from))
            for line, time in lines:
                ways.append((index, line, time, ready.deadline))
                if ready.deadline != FRESH and transitions.maintains[station]:
                    ways.append((index, line, max(time, ready.standing_since + stay), FRESH))
    nodes = pool.first_nodes(ints(x[1] for x in ways), ints(x[2] for x in ways))
    entries = defaultdict(list)
    for (index, _, _, deadline), node in zip(ways, nodes.tolist(), strict=True):
        if _in_time(pool, node, deadline):
            entries[index].append((node, deadline))
    through = pool.nodes_of(ints(start.ready.through for start in starts)).tolist()
    return [
        replace(x, entries=tuple(entries[n]), aboard=_aboard(x, pool, through[n], transitions))
        for n, x in enumerate(starts)
    ]


def _aboard(
    start: Start, pool: Pool, node: int, transitions: Transitions
) -> tuple[tuple[int, int], ...]:
    if node == NONE:
        return ()
    renews = transitions.renews(
        pool.origin[node], pool.departure[node] - start.ready.standing_since
    )
    deadline = FRESH if renews else start.ready.deadline
    return ((node, deadline),) if _in_time(pool, node, deadline) else ()


def _in_time(pool: Pool, node: int, deadline: int) -> bool:
    if node == NONE or deadline <= pool.departure[node]:
        return False
    return not pool.stays or bool(
        pool.departure[node] < pool.stays.leave_before(pool.origin[node], -NEVER)
    )
