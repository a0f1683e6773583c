"""Objective perturbation: from a fractional plan to a whole one, all routes at once.

Every leg rewards the flow that it already carries, and the reward grows until the flows are whole,
while the prices go on keeping every train covered.
"""

import time
from collections.abc import Iterator

import numpy as np

from locoplan.network.roster import Roster
from locoplan.runtime.run import Run

from ..pricing.relaxation import Relaxation, Step
from .connections import locomotive_routes, train_routes

FIRST_REWARD, LAST_REWARD = 0.05, 6.0
CURVE = 1.4  # above 1, more steps go to the weak rewards, where the fleet is decided
# The reward makes flows swing and the prices damp them. The first grows with share step times
# reward, the second with share step times price step, so those two products are what is held.
FIRST_SWING, LAST_SWING, DAMPING = 0.15, 0.06, 0.035
# The reward for a crowd adds up along a route, and over weeks it would pay for locomotives.
MORE_THAN_RELAXED = 1.05
LOOKS = (0.76, 0.84, 0.92, 1.0)


def paced(run: Run, steps: int, seconds: float) -> Iterator[float]:
    """The share of a phase that is done, for each step: by steps, or by time if that runs out."""
    began, done, step = time.monotonic(), 0.0, 0
    while done < 1 and not run.stopped():
        step += 1
        done = min(max(step / max(steps, 1), (time.monotonic() - began) / max(seconds, 1e-9)), 1)
        yield done


def perturb(
    relaxation: Relaxation,
    run: Run,
    steps: int,
    seconds: float,
    random: np.random.Generator,
    running: float,
    looks: int,
) -> Iterator[Roster]:
    """Yields nearly whole rosters, which may leave legs uncovered, at a few looks towards the end.

    `running` is the cost of a leg of mean length, in mean prices: it keeps light running low.
    """
    relaxation.round_deadlines(up=False)
    relaxation.limit_fleet(MORE_THAN_RELAXED * max((run.bound or 0) / max(relaxation.fleet, 1), 1))
    network, pools, *_ = relaxation.problem
    length = pools.nodes["arrival"] - pools.nodes["departure"]
    # The noise breaks ties between like choices, and makes each round a different one.
    noise = random.uniform(0.8, 1.2, len(length))
    relaxation.shares.cost[:] = (
        length / network.timetable.duration.mean() * noise * running * relaxation.unit
    )
    due = LOOKS[-looks:]
    for done in paced(run, steps, seconds):
        reward = FIRST_REWARD * (LAST_REWARD / FIRST_REWARD) ** done**CURVE
        share = min(0.6, (FIRST_SWING + (LAST_SWING - FIRST_SWING) * done) / reward)
        relaxation.step(Step(share, DAMPING / share, reward, memory=0.1 + 0.2 * done))
        if done >= due[0]:
            due = tuple(look for look in due if look > done)
            trains = train_routes(relaxation)
            yield Roster(tuple(trains), tuple(locomotive_routes(relaxation, trains)))
