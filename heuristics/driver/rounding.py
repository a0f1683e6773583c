"""Rounding: plans from a copy of the relaxation, as its flows are made whole."""

from dataclasses import dataclass, replace

from ..pricing.relaxation import Relaxation
from ..rounding.perturbation import Charges, Perturbation
from .schedule import FIRST_ROUND, Round, paced
from .state import Search, State


@dataclass(frozen=True)
class Rounding:
    perturbation: Perturbation = Perturbation()
    # While the fleet is open, running is too cheap to cost a locomotive. Changes are stressed,
    # since the choice of pool decides most of them, and no later step can undo that.
    balanced: Charges = Charges(running=0.05, noise=0.3, stress=6.3)
    balanced_rounds: int = 2
    # If that leaves a gap, only the fleet counts: by turns with more nodes and looser deadlines.
    for_fleet: tuple[Charges, ...] = (
        Charges(running=0.03, noise=0.3, stress=0, spare_nodes=2),
        Charges(running=0.01, noise=0.5, stress=0, dearer=2, rounded_up=0.15),
        Charges(running=0.03, noise=0.3, stress=0, spare_nodes=2, rounded_up=0.5),
    )
    # Which plans the layers rule out depends on where their marks lie, so later rounds shift them.
    offsets: tuple[float, ...] = (0.5, 0.0, 0.25, 0.75, 0.0)
    # Where a plan can do without running cost, a charge for it would only distort the choice.
    cost_free: Charges = Charges(running=0, noise=0, stress=0, dearer=1)
    # The shares of a rounding at which its flows are made into plans. With no charges they gather
    # sooner. Without `many_plans`, a rounding as short as the first makes only the last.
    checkpoints: tuple[float, ...] = (0.7, 0.85, 1.0)
    cost_free_checkpoints: tuple[float, ...] = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
    many_plans: bool = True
    least_whole: float = 0.0  # of the flows, for any plan but the last
    fewest_steps: int = 150  # a rounding of fewer is worse than the first plan
    # Weak rewards need many steps to decide anything, so with time for few a rounding skips them.
    unhurried_steps: int = 600
    most_skipped: float = 0.6
    time_share: float = 0.85  # of what is left under a limit; the search needs the rest
    first_plans_a_plan: float = 1.7  # the time to make a plan of rounded flows

    def with_plans_at(self, *shares: float) -> "Rounding":
        return replace(self, checkpoints=shares, cost_free_checkpoints=shares)

    def seconds_left(self, state: State) -> float:
        """Once there is time to make a plan of the rounded flows."""
        return state.run.remaining() - self.first_plans_a_plan * state.first_plan_seconds

    def for_the_fleet(
        self, search: Search, relaxation: Relaxation, round_: Round, steps_in_time: float
    ) -> None:
        run, turn = search.run, round_.number - self.balanced_rounds
        run.stage("rounding")
        charges, offset = self.balanced, self.offsets[turn % len(self.offsets)]
        if turn >= 0:
            charges = self.for_fleet[turn % len(self.for_fleet)]._replace(offset=offset)
        if run.best.routes and not run.objective.running_cost and turn % 2 == 0:
            charges = self.cost_free
        skipped = self.most_skipped * min(max(1 - steps_in_time / self.unhurried_steps, 0), 1)
        self.plans(search, relaxation, charges, round_.rounding, round_, skipped=skipped)

    def plans(
        self,
        search: Search,
        priced: Relaxation,
        charges: Charges,
        steps: int,
        round_: Round | None = None,
        limit: int | None = None,
        skipped: float = 0.0,
    ) -> None:
        """`limit` is a fleet to keep within, and `skipped` the share of the rewards left out."""
        state, run, rounded = search.state, search.run, priced.copy()
        seconds = (run.remaining() - (round_.spare if round_ else 0)) * self.time_share
        shares = paced(run, steps, min(seconds, self.seconds_left(state)))
        progress = (1 - (1 - skipped) * (1 - done) for done in shares)
        brief = steps <= FIRST_ROUND or bool(round_ and round_.alone)
        checkpoints = self.checkpoints[-1:] if brief and not self.many_plans else self.checkpoints
        checkpoints = self.cost_free_checkpoints if charges is self.cost_free else checkpoints
        taken = self.perturbation.steps(
            rounded, progress, charges, state.random, state.target, limit
        )
        for done in taken:
            if done < checkpoints[0]:
                continue
            checkpoints = tuple(x for x in checkpoints if x > done)
            if checkpoints and rounded.whole_share < self.least_whole:
                continue
            fleet = search.plan_from(rounded, priced)
            as_relaxed = fleet and fleet <= (limit or max(state.target, rounded.fleet + 0.5))
            nothing_to_gain = limit is None and state.finished and not run.objective.running_cost
            if as_relaxed or nothing_to_gain or state.overdue():
                return
