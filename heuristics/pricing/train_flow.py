"""One step of the trains' fractional flows towards the routes that prices favour."""

from typing import NamedTuple

import numpy as np

from locoplan.arrays import Ints, Singles
from locoplan.network.timetable import NONE

from ..arrays.trains import Trains
from ..kernels.compiling import kernel
from .locomotive_flow import ONE, ZERO, Rates, choose_one


class TrainShares(NamedTuple):
    board: Singles  # by option
    recent: Singles  # by option
    flow: Singles  # by option
    runs: Singles  # by train: the share that is not left behind


@kernel
def step_trains(
    chosen: Ints,
    trains: Trains,
    cost: Singles,
    toll: Singles,
    forfeit: np.float32,
    shares: TrainShares,
    work: Singles,
    rates: Rates,
) -> None:
    """`step_pools` for trains. They pay `cost` a locomotive, `toll` a leg, `forfeit` if left."""
    for train in chosen:
        first, need = trains.first_option[train], np.float32(trains.need[train])
        options = trains.options[first : trains.first_option[train + 1]]
        work[-1] = ZERO
        for index in range(len(options) - 1, -1, -1):
            option, at = options[index], first + index
            paid = need * cost[option.demand] + toll[option.leg]
            take = work[option.onward] - paid + rates.reward * (shares.recent[at] - ONE)
            if option.wait == NONE:
                shares.board[at], work[index] = ONE, take
            else:
                work[index] = choose_one(shares.board, at, take, work[option.wait], rates.share)
        if forfeit > ZERO:
            choose_one(shares.runs, train, work[0], -forfeit, rates.share)
        for index in range(len(options)):
            work[index] = ZERO
        work[0] = shares.runs[train]
        for index in range(len(options)):
            option, at = options[index], first + index
            flow = work[index] * shares.board[at]
            work[option.wait] += work[index] - flow
            work[option.onward] += flow
            shares.flow[at] = flow
            # Adding and taking off 1 flushes tiny floats, on which some processors crawl.
            shares.recent[at] = (
                shares.recent[at] + (flow - shares.recent[at]) * rates.memory + ONE - ONE
            )
