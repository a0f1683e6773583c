"""A plan under repair: routes, and what each train leg still lacks."""

from typing import NamedTuple

from locoplan.arrays import Flags, Ints
from locoplan.network.timetable import NONE

from ..arrays.pools import Pools
from ..kernels.compiling import inlined, kernel

GAPS, SEED = range(2)
MODULUS = 2**31 - 1


class Board(NamedTuple):
    route_legs: Ints  # by slot and place
    route_length: Ints  # by slot
    route_start: Ints  # by slot; NONE if it is empty
    free: Ints  # by start: locomotives not in use
    train_legs: Ints  # by train and place
    train_length: Ints  # by train
    train_on: Ints  # by leg
    hauls: Flags  # by class and leg: its train accepts that class
    riders: Ints  # by class and leg
    lacking: Ints  # by leg: locomotives wanted less those that may haul; may be negative
    weight: Ints  # by leg: grows while it stays a gap
    gaps: Ints  # the legs that lack a locomotive, in no order
    gap_place: Ints  # by leg
    counters: Ints  # GAPS and SEED


@inlined
def random_below(counters: Ints, limit: int) -> int:
    """The Park-Miller generator: small, and the same everywhere."""
    counters[SEED] = counters[SEED] * 48271 % MODULUS
    return counters[SEED] % limit  # type: ignore[no-any-return]


@kernel
def set_lacking(board: Board, leg: int, lacking: int) -> None:
    if lacking > 0 >= board.lacking[leg]:
        board.gaps[board.counters[GAPS]], board.gap_place[leg] = leg, board.counters[GAPS]
        board.counters[GAPS] += 1
    elif lacking <= 0 < board.lacking[leg]:
        board.counters[GAPS] -= 1
        moved = board.gaps[board.counters[GAPS]]
        board.gaps[board.gap_place[leg]], board.gap_place[moved] = moved, board.gap_place[leg]
    board.lacking[leg] = lacking


@kernel
def count_route(board: Board, pools: Pools, slot: int, sign: int) -> None:
    """Put the slot's route on the board with sign 1, or lift it off with -1."""
    start = board.route_start[slot]
    if start == NONE:
        return
    kind = pools.kind[pools.pool_of[start]]
    board.free[start] -= sign
    for leg in board.route_legs[slot, : board.route_length[slot]]:
        board.riders[kind, leg] += sign
        if board.hauls[kind, leg]:
            set_lacking(board, leg, board.lacking[leg] - sign)


@kernel
def count_train(board: Board, train: int, accepts: Flags, need: int) -> None:
    """Put the train on its legs, or lift it off with need 0."""
    for leg in board.train_legs[train, : board.train_length[train]]:
        board.train_on[leg] = train if need else NONE
        lacking = need
        for kind in range(len(accepts)):
            board.hauls[kind, leg] = need > 0 and accepts[kind]
            lacking -= board.riders[kind, leg] * board.hauls[kind, leg]
        set_lacking(board, leg, lacking)
