"""The driver's search for plans with bookings. Ejection chains make each draft legal."""

from locoplan.solution.itineraries import Outline
from locoplan.solution.solution import Solution

from ..driver.state import Search, State
from ..open.connections import Connecting
from ..pricing.relaxation import Relaxation
from ..rounding.rides import train_routes
from .ejection_search import EjectionSearch

LEAST_EFFORT = 0.25  # of the standard


class BookedSearch(Search):
    def __init__(
        self, state: State, draft: tuple[Solution, list[Outline]], effort: float | None
    ) -> None:
        super().__init__(state)
        self._draft, self._effort = draft, 1 if effort is None else max(effort, LEAST_EFFORT)
        self._chains = EjectionSearch(self.run, state.seed)

    def first_plan(self) -> float:
        self.run.stage("bookings")
        unbooked, outlines = self._draft
        self._chains.load(unbooked.trains, outlines)
        return max(self.run.objective.fleet, 1)

    def plan_from(self, rounded: Relaxation, priced: Relaxation) -> int | None:
        """The rounded routes keep to the booked pools, but may end before a booked stay."""
        trains = train_routes(rounded)
        self._chains.load(trains, Connecting().outlines(rounded, trains))
        return None

    def polish_best(self) -> None:
        if not self.state.finished:
            self._chains.load(self.run.best.trains, self.run.best.outlines)
            self._chains.improve(self._effort)
