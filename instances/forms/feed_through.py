"""Which trips of a GTFS feed run through, so that no turnaround is due between them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from locoplan.basics.errors import warn
from locoplan.basics.wording import counted, some

from .feed_files import FeedFiles
from .feed_trips import Trip
from .when import LONGEST_STAND

SAME_VEHICLE = (4, 5)  # types of transfer: passengers stay aboard, or alight and board again


class TripRun(NamedTuple):
    """A trip on one day."""

    train: str  # the name of the train that stands for it, which may be that of a repeat
    trip_id: str
    trip: Trip
    day: date
    stations: tuple[str, ...]
    departure: int
    arrival: int


def continuations(files: FeedFiles, runs: list[TripRun]) -> dict[str, str]:
    """By train, the one that it runs through as.

    Where a train divides or two are joined, one locomotive goes on, by the closest connection. Any
    locomotive that is in time for that one is in time for the others too. A transfer wins over a
    block.
    """
    runs = sorted(runs, key=lambda run: run.departure)
    transfers = list(_transfers(files, runs))
    pairs = _connections(transfers)
    left, reached = {x[1] for x in pairs}, {x[2] for x in pairs}
    pairs |= {x for x in _connections(_in_blocks(runs)) if x[1] not in left and x[2] not in reached}
    if apart := {
        f"{a.trip_id} to {b.trip_id}" for a, b in transfers if _in_time(a, b) and not _meet(a, b)
    }:
        warn(
            f"{files.place}: no train runs through by a transfer between two stations: "
            f"{some(sorted(apart), 3)}. If those are one, say so in the column same_as of stations"
        )
    onward: dict[str, str] = {}
    continued, others = set(), []
    for _, before, after in sorted(pairs):
        if before in onward or after in continued:
            others.append(f"{before} to {after}")
        else:
            onward[before] = after
            continued.add(after)
    if onward:
        trains = counted(len(onward), "train")
        warn(f"{files.place}: no turnaround is due after the {trains} that run through")
    if others:
        warn(
            f"{files.place}: where trains divide or join, only the closest connection runs "
            f"through, and not {some(others, 3)}"
        )
    return onward


def _in_time(a: TripRun, b: TripRun) -> bool:
    return 0 <= b.departure - a.arrival < LONGEST_STAND


def _meet(a: TripRun, b: TripRun) -> bool:
    return a.stations[-1] == b.stations[0]


def _connections(pairs: Iterable[tuple[TripRun, TripRun]]) -> set[tuple[int, str, str]]:
    """Those that one vehicle can make, each as its stand and its two trains."""
    return {
        (b.departure - a.arrival, a.train, b.train)
        for a, b in pairs
        if _meet(a, b) and _in_time(a, b)
    }


def _transfers(files: FeedFiles, runs: list[TripRun]) -> Iterator[tuple[TripRun, TripRun]]:
    of_trip = defaultdict(list)
    for run in runs:
        of_trip[run.trip_id].append(run)
    for before, after in _linked_trips(files):
        if onward := of_trip.get(after):
            for run in of_trip.get(before, ()):
                place = bisect_left(onward, run.arrival, key=lambda x: x.departure)
                yield from ((run, other) for other in onward[place : place + 1])


def _linked_trips(files: FeedFiles) -> Iterator[tuple[str, str]]:
    rows = files.rows("transfers", "from_trip_id? to_trip_id? transfer_type?")
    if (header := rows.header()) and "transfer_type" not in header:
        warn(f"warning: {rows.place}: has no column transfer_type, so no trips run through by it")
    for before, after, cell in rows:
        # A column with blanks comes from pandas with 5.0 for 5.
        if before and after and rows.parsed("transfer_type", _type, cell, "a type") in SAME_VEHICLE:
            yield before, after


def _type(cell: str) -> int:
    return int(cell.removesuffix(".0") or 0)


def _in_blocks(runs: list[TripRun]) -> Iterator[tuple[TripRun, TripRun]]:
    blocks: dict[tuple[str, date], dict[str, TripRun]] = defaultdict(dict)
    for run in runs:
        if run.trip.block and run.trip.headways is None:  # a headway takes many vehicles
            blocks[run.trip.block, run.day].setdefault(run.train, run)
    for block in blocks.values():
        pairs = pairwise(block.values())
        yield from ((a, b) for a, b in pairs if not _turns_back(a.stations, b.stations))


def _turns_back(came: tuple[str, ...], goes: tuple[str, ...]) -> bool:
    """Whether the first station that it sees again is the last of those that it saw.

    One of the two trips may pass stations at which the other calls. But if both call elsewhere
    first, they are the two sides of a ring.
    """
    behind = [x for x in reversed(came) if x != came[-1]]
    ahead = [x for x in goes if x != came[-1]]
    if not (shared := set(behind) & set(ahead)):
        return False
    last, first = (next(x for x in stations if x in shared) for stations in (behind, ahead))
    return last == first and first in (behind[0], ahead[0])
