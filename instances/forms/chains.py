"""Moves that share a name: the legs of one train or path, or its runs on several dates."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise
from typing import NamedTuple

from locoplan.basics.errors import warn
from locoplan.basics.times import format_duration, format_time, to_datetime
from locoplan.basics.wording import some

from ..values.times import TimeReader
from .moves import Move
from .when import LONGEST_STAND


class Chain(NamedTuple):
    name: str
    moves: list[Move]

    @property
    def calls_twice(self) -> bool:
        stations = {self.moves[0].origin, *(move.destination for move in self.moves)}
        return len(stations) <= len(self.moves) > 1


def named_chains(moves: Iterable[Move], times: TimeReader, paths: bool) -> list[Chain]:
    """In the order of their rows. A path may stand for days and call twice; a train may call
    twice only where its stops are listed.
    """
    by_name: dict[str, list[tuple[int, Move]]] = defaultdict(list)
    for place, move in enumerate(moves):
        by_name[move.name].append((place, move))
    found: list[tuple[int, Chain]] = []
    dated, joined, returning, source = [], [], [], ""
    for name, placed in by_name.items():
        own = sorted((move for _, move in placed), key=lambda move: move.departure)
        source, recurs = own[0].record.table.source, any(move.recurs for move in own)
        chains = [own] if paths and not recurs and _connect(own) else _chains(own)
        names = [name] * len(chains)
        if len(chains) > 1 or recurs:
            dates = (x[0].date or times.midnight(x[0].departure) for x in chains)
            names = [f"{name}@{format_time(date)[:10]}" for date in dates]
        if paths and len(set(names)) < len(
            names
        ):  # to be judged as the paths that they claim to be
            grouped: dict[str, list[Move]] = defaultdict(list)
            for each, chain in zip(names, chains, strict=True):
                grouped[each if recurs else name] += chain
            names, chains = list(grouped), list(grouped.values())
        dated += [name] * (len(set(names)) > 1 and not recurs)
        if not paths:
            names, chains = _without_long_stands(names, chains)
            timed = _with_times(names, chains, times)
            returning += [name] * (timed != names)
            names = timed
        joined += [name] * (not paths and len(chains) < len(own))
        place_of = {id(move): place for place, move in placed}
        found += [
            (place_of[id(x[0])], Chain(each, x)) for each, x in zip(names, chains, strict=True)
        ]
    if dated:
        warn(f"{source}: names that come on several dates are read as NAME@DATE: {some(dated, 5)}")
    if returning:
        warn(
            f"{source}: a number that comes back to a station begins a new train, "
            f"NAME@DATE with its time: {some(returning, 5)}"
        )
    if joined:
        warn(f"{source}: rows that follow on are read as the legs of one train: {some(joined, 5)}")
    return [chain for _, chain in sorted(found, key=lambda pair: pair[0])]


def _without_long_stands(
    names: list[str], chains: list[list[Move]]
) -> tuple[list[str], list[list[Move]]]:
    """A train cut in two by a stand is told so, and not that it is listed twice."""
    kept = [0]
    for n in range(1, len(chains)):
        a, b = chains[n - 1][-1], chains[n][0]
        stand = b.departure - a.arrival
        onward = _connect([a, b]) and all(b.destination != x.origin for x in chains[n - 1])
        if names[n] == names[n - 1] and onward and stand >= LONGEST_STAND:
            b.record.reject(
                None,
                f"{b.name!r} stands for {format_duration(stand)} at {b.origin!r}, and a train "
                f"stands for less than {format_duration(LONGEST_STAND)}",
                "Correct the times, or give the onward train another name.",
            )
        else:
            kept.append(n)
    return [names[n] for n in kept], [chains[n] for n in kept]


def _with_times(names: list[str], chains: list[list[Move]], times: TimeReader) -> list[str]:
    """Trains of one name and date that each go on from the last, as out and back, are told apart
    by their times. Any others keep their name, and so are refused as listed twice.
    """
    namesakes: dict[str, list[Move]] = defaultdict(list)
    for name, chain in zip(names, chains, strict=True):
        namesakes[name] += chain
    timed = {
        name for name, count in Counter(names).items() if count > 1 and _connect(namesakes[name])
    }
    return [
        f"{name}T{to_datetime(chain[0].departure, times.zone):%H:%M}" if name in timed else name
        for name, chain in zip(names, chains, strict=True)
    ]


def _connect(moves: list[Move]) -> bool:
    return all(a.destination == b.origin and a.arrival <= b.departure for a, b in pairwise(moves))


def _chains(moves: list[Move]) -> list[list[Move]]:
    chains: list[list[Move]] = []
    open_: list[list[Move]] = []
    for piece in _pieces(moves):
        first = piece[0]
        open_ = [x for x in open_[-50:] if first.departure - x[-1].arrival < LONGEST_STAND]
        for chain in open_ if first.booked else ():
            calls = {chain[0].origin, *(x.destination for x in chain)}
            onward = all(x.destination not in calls for x in piece) and len(calls) > len(chain)
            if onward and _connect([chain[-1], first]):
                chain += piece
                break
        else:
            chains.append(piece)
            open_ += chains[-1:] * first.booked
    return chains


def _pieces(moves: list[Move]) -> list[list[Move]]:
    """The moves of a listed run of stops stay together, up to any stand that is too long."""
    pieces: list[list[Move]] = []
    latest: dict[Hashable, list[Move]] = {}
    for move in moves:
        piece = None if move.run is None else latest.get(move.run)
        if piece is None or move.departure - piece[-1].arrival >= LONGEST_STAND:
            pieces.append(piece := [])
            latest[move.run] = piece
        piece.append(move)
    return pieces


def onward_train(chains: list[Chain]) -> Callable[[Chain, str | None], str | None]:
    """A function from a train and its `continues_as` to the train meant: of a name that has
    several dates, the first to leave after it arrives.
    """
    dated = defaultdict(list)
    for chain in chains:
        if chain.name != chain.moves[0].name:
            dated[chain.moves[0].name].append(chain)

    def onward(chain: Chain, name: str | None) -> str | None:
        if name is None or name not in dated:
            return name
        stands = ((x.moves[0].departure - chain.moves[-1].arrival, x.name) for x in dated[name])
        return min((x for x in stands if 0 <= x[0] < LONGEST_STAND), default=(0, None))[1]

    return onward
