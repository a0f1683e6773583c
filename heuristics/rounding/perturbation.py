"""Objective perturbation: from a fractional plan to a whole one, all routes at once.

Every leg rewards the flow that it already carries, and the reward grows until the flows are whole,
while the prices go on keeping every train covered.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from locoplan.network.roster import Roster

from ..effort import Costs
from ..pricing.relaxation import Relaxation, Step
from .connections import locomotive_routes, train_routes

# At even stages of a round, in mean prices. The fleet is decided at the weak rewards, and the last
# conflicts need time at the middling ones, or each is settled by one more locomotive.
REWARDS = (0.09, 0.11, 0.14, 0.18, 0.24, 0.32, 0.43, 0.6, 0.85, 1.5, 6.0)
# The reward makes flows swing and the prices damp them. The first grows with share step times
# reward, the second with share step times price step, so those two products are what is held.
FIRST_SWING, LAST_SWING, DAMPING = 0.25, 0.14, 0.07
MEMORY = 0.25
DEARER = 0.5  # locomotives for each unit of reward, or one more would be the easy way out
# The reward for a crowd adds up along a route, and over weeks it would pay for locomotives.
MORE_THAN_RELAXED = 1.05
SETTLING, SETTLING_SHARE = Step(0.6, 0.08), 0.25  # before rounding within a limit on the fleet
PRESSURE = 0.01  # how fast the cost of a locomotive follows the excess over that limit
STEPS_A_SIFT, SPARE_NODES = 100, 0.15


def perturb(
    relaxation: Relaxation,
    progress: Iterable[float],
    costs: Costs,
    looks: tuple[float, ...],
    random: np.random.Generator,
    bound: int,
    limit: int | None = None,
) -> Iterator[Roster]:
    """Yields nearly whole rosters, which may leave legs uncovered, when `progress` passes `looks`.

    With a `limit`, a locomotive costs whatever keeps the fleet at it.
    """
    network, pools, *_ = relaxation.problem
    relaxation.round_deadlines(up=False)
    relaxation.limit_fleet(MORE_THAN_RELAXED * max((limit or bound) / max(relaxation.fleet, 1), 1))
    second = relaxation.unit / network.timetable.duration.mean()
    change = min(
        costs.running * costs.stress * second * network.instance.settings.change_cost,
        relaxation.unit * costs.most_a_change,
    )
    # The noise breaks ties between like choices, and makes each round a different one.
    noise = random.uniform(1 - costs.noise, 1 + costs.noise, len(pools.nodes))
    relaxation.charge(costs.running * second, change, noise)
    for number, done in enumerate(progress, 1):
        if limit is None:
            step = _step(done)
            relaxation.locomotive_cost = 1 + DEARER * min(step.reward, 2)
        else:
            step = (
                SETTLING
                if done < SETTLING_SHARE
                else _step((done - SETTLING_SHARE) / (1 - SETTLING_SHARE))
            )
            factor = 1 + PRESSURE * min(max(relaxation.fleet - limit, -1), 1)
            relaxation.locomotive_cost = min(max(relaxation.locomotive_cost * factor, 0.3), 10)
        if number % STEPS_A_SIFT == 0:
            relaxation.sift(step, SPARE_NODES)
        relaxation.step(step)
        if done >= looks[0]:
            looks = tuple(look for look in looks if look > done)
            trains = train_routes(relaxation)
            yield Roster(tuple(trains), tuple(locomotive_routes(relaxation, trains)))


def _step(done: float) -> Step:
    place = min(int(stage := done * (len(REWARDS) - 1)), len(REWARDS) - 2)
    reward = REWARDS[place] * (REWARDS[place + 1] / REWARDS[place]) ** (stage - place)
    share = min((FIRST_SWING + (LAST_SWING - FIRST_SWING) * done) / reward, 1)
    return Step(share, DAMPING / share, reward, MEMORY)
