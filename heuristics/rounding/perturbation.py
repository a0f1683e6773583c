"""Objective perturbation: from a fractional plan to a whole one, all routes at once.

Every leg rewards the flow that it already carries, and the reward grows until the flows are whole,
while the prices go on keeping every train covered.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from locoplan.network.roster import Roster

from ..effort import Rounding
from ..pricing.relaxation import Relaxation, Step
from .connections import locomotive_routes, train_routes

# The reward makes flows swing and the prices damp them. The first grows with share step times
# reward, the second with share step times price step, so those two products are what is held.
FIRST_SWING, LAST_SWING, DAMPING = 0.25, 0.14, 0.07
MEMORY = 0.25
# The reward for a crowd adds up along a route, and over weeks it would pay for locomotives.
MORE_THAN_RELAXED = 1.05
SETTLING, SETTLING_SHARE = Step(0.6, 0.08), 0.25  # before rounding within a limit on the fleet
PRESSURE = 0.01  # how fast the cost of a locomotive follows the excess over that limit
STEPS_A_SIFT = 100


def perturb(
    relaxation: Relaxation,
    progress: Iterable[float],
    kind: Rounding,
    looks: tuple[float, ...],
    random: np.random.Generator,
    bound: int,
    limit: int | None = None,
) -> Iterator[Roster]:
    """Yields nearly whole rosters, which may leave legs uncovered, when `progress` passes `looks`.

    With a `limit`, a locomotive costs whatever keeps the fleet at it.
    """
    network, pools, *_ = relaxation.problem
    relaxation.round_deadlines(up=kind.optimism)
    relaxation.limit_fleet(MORE_THAN_RELAXED * max((limit or bound) / max(relaxation.fleet, 1), 1))
    second = relaxation.unit / network.timetable.duration.mean()
    change = min(
        kind.running * kind.stress * second * network.instance.settings.change_cost,
        relaxation.unit * kind.most_a_change,
    )
    # The noise breaks ties between like choices, and makes each round a different one.
    noise = random.uniform(1 - kind.noise, 1 + kind.noise, len(pools.nodes))
    relaxation.charge(kind.running * second, change, noise)
    for number, done in enumerate(progress, 1):
        if limit is None:
            step = _step(kind.rewards, done)
            relaxation.locomotive_cost = 1 + kind.dearer * min(step.reward, 2)
        else:
            step = (
                SETTLING
                if done < SETTLING_SHARE
                else _step(kind.rewards, (done - SETTLING_SHARE) / (1 - SETTLING_SHARE))
            )
            factor = 1 + PRESSURE * min(max(relaxation.fleet - limit, -1), 1)
            relaxation.locomotive_cost = min(max(relaxation.locomotive_cost * factor, 0.3), 10)
        if number % STEPS_A_SIFT == 0:
            relaxation.sift(step, kind.spare_nodes)
        relaxation.step(step)
        if done >= looks[0]:
            looks = tuple(look for look in looks if look > done)
            trains = train_routes(relaxation)
            yield Roster(tuple(trains), tuple(locomotive_routes(relaxation, trains)))


def _step(rewards: tuple[float, ...], done: float) -> Step:
    place = min(int(stage := done * (len(rewards) - 1)), len(rewards) - 2)
    reward = rewards[place] * (rewards[place + 1] / rewards[place]) ** (stage - place)
    share = min((FIRST_SWING + (LAST_SWING - FIRST_SWING) * done) / reward, 1)
    return Step(share, DAMPING / share, reward, MEMORY)
