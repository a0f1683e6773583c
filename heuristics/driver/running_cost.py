"""Less running cost within the fleet found, by roundings that charge it in full."""

from dataclasses import dataclass
from itertools import cycle, islice

from locoplan.plan.objective import Objective

from ..rounding.perturbation import Charges
from .pricing import Pricer
from .rounding import Rounding
from .schedule import FIRST_ROUND
from .state import Search


@dataclass(frozen=True)
class RunningCost:
    roundings: int = 0
    # Running and changes at their worth, against the fleet. No one weight suits every instance.
    charges: tuple[Charges, ...] = (
        Charges(running=0.15, noise=0.1),
        Charges(running=1.0, noise=0.05),
        Charges(running=0.4, noise=0.1),
        Charges(running=2.0, noise=0.1),
    )
    retries: int = 0  # more of them, while none has kept within the fleet
    repeats: int = 3  # of the least cost, after which more roundings seldom beat it
    longest_rounding: int = 4 * FIRST_ROUND  # steps; they double while none keeps within the fleet

    def lower(self, search: Search, pricer: Pricer, rounding: Rounding) -> None:
        run = search.run
        run.stage("running cost")
        search.polish_best()
        found, steps = list[Objective](), FIRST_ROUND
        most = self.roundings + self.retries
        for number, charges in enumerate(islice(cycle(self.charges), most)):
            enough = (found and number >= self.roundings) or found.count(
                run.objective
            ) >= self.repeats
            settled = enough or not run.objective.running_cost
            if settled or not search.state.delivered or run.stopped():
                return
            rounding.plans(search, pricer.relaxation, charges, steps, limit=run.objective.fleet)
            if objective := search.polish_last():
                found.append(objective)
            elif not found:
                steps = min(2 * steps, self.longest_rounding)
