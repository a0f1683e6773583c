"""The driver's search for plans with bookings. Ejection chains make each draft legal."""

from ..driver.state import Search, State
from ..open.connections import Connecting
from ..pricing.relaxation import Relaxation
from ..rounding.rides import train_routes
from .draft import Outlines
from .ejection_search import EjectionSearch

LEAST_EFFORT = 0.25  # of the standard


class BookedSearch(Search):
    def __init__(self, state: State, draft: Outlines) -> None:
        super().__init__(state)
        self._draft = draft
        self._chains = EjectionSearch(self.run, state.seed)

    def first_plan(self) -> float:
        self.run.stage("bookings")
        self._chains.load(*self._draft)
        return max(self.run.objective.fleet, 1)

    def plan_from(self, rounded: Relaxation, priced: Relaxation) -> int | None:
        """The rounded routes keep to the booked pools, but may end before a booked stay."""
        trains = train_routes(rounded)
        self._chains.load(trains, Connecting().outlines(rounded, trains))
        return None

    def polish_best(self) -> None:
        if not self.state.finished:
            self._chains.load(self.run.best.trains, self.run.best.outlines)
            effort = self.state.effort
            self._chains.improve(1 if effort is None else max(effort, LEAST_EFFORT))
