"""The opening for an instance with bookings: a solve without them, for the bound and a draft."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from locoplan.advice import diagnosis
from locoplan.runtime.run import Run
from locoplan.solution.itineraries import Outline

from ..quick.handing_out import Work, handed_out
from .draft import Outlines


@dataclass(frozen=True)
class BookedOpening:
    time_share: float = 0.4  # of a limit
    only_share: float = 0.85  # where the booked are too many to search, and are only given routes

    def draft(self, run: Run, solve: Callable[[Run], None]) -> Outlines | None:
        """The plan without bookings, on the booked network's starts. None if all is done."""
        network, free = run.network, run.network.unbooked
        too_large = network.has_too_many_booked
        unbooked = run.beside(free, self.only_share if too_large else self.time_share)
        starts = [[network.fleet.start_named[name] for name in x.names] for x in free.starts]

        def hand_out() -> None:
            work = [Work(set(starts[x.start]), x.legs) for x in unbooked.best.routes]
            run.submit(handed_out(network, unbooked.best.trains, work, run.interrupted.is_set))

        def hear(kind: str, value: Any) -> None:
            if kind != "keep":
                run.hear(kind, value)
            elif run.fleet is None and unbooked.fleet is not None and not any(run.best.trains):
                hand_out()  # so that a stopped run has a plan

        hauling = {start for own in network.booked_starts.values() for start in own}
        run.prove(network.fleet_anyway + sum(not network.starts[x].must_move for x in hauling))
        unbooked.tell = hear
        solve(unbooked)
        hand_out()
        if too_large or run.stopped():
            return None
        if diagnosis.hopeless(network):
            run.prove_infeasible()
        unused = list(map(iter, starts))
        routes = [Outline(next(unused[x.start]), x.legs) for x in unbooked.best.routes]
        return Outlines(unbooked.best.trains, routes)
