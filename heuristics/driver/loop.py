"""Rounds of pricing, rounding and search for the fleet, and then less running cost."""

from .parameters import Parameters
from .pricing import Pricer
from .state import Search


def improve(search: Search, guess: float, parameters: Parameters) -> None:
    """`guess` is that of the search's first plan."""
    state, (schedule, pricing, rounding, running_cost) = search.state, parameters
    pricer = Pricer(pricing, state, guess)
    for round_ in schedule.rounds(state.run, state.first_plan_seconds):
        if state.finished:
            break
        relaxation = pricer.relaxation
        if round_.pricing:
            pricer.improve(relaxation, round_.pricing, opening=round_.number == 0)
        # Unless the fleet is proved too small, every other round still tries for all trains.
        if not state.delivered and (state.too_few or round_.number % 2):
            relaxation = pricer.with_forfeits(int(round_.steps * schedule.pricing_share))
        if state.finished:
            break
        steps_in_time = rounding.seconds_left(state) / pricer.step_seconds
        if steps_in_time >= rounding.fewest_steps or not state.delivered:
            rounding.for_the_fleet(search, relaxation, round_, steps_in_time)
        else:
            pricer.improve(relaxation, round_.rounding, opening=False, hurried=True)
        search.improve(round_.steps)
    running_cost.lower(search, pricer, rounding)
