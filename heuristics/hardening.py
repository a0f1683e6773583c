"""From a fractional plan to a whole one, all routes at once.

Every leg rewards the flow that it already carries, and the reward grows until the flows are whole,
while the prices go on keeping every train covered.
"""

import os
import time
from collections.abc import Iterator

import numpy as np

from locoplan.heuristics.market import Market, Tuning
from locoplan.heuristics.rounding import locomotive_routes
from locoplan.roster import Route
from locoplan.run import Run

E = eval(f"dict({os.environ.get('HP', '')})")
LENIENCE = E.get(
    "len", 0.4
)  # deadlines round to about the nearest layer; overruns are barred one by one
FIRST_PULL, LAST_PULL = E.get("g0", 0.06), E.get("g1", 4.0)
CURVE = E.get("curve", 1.4)  # above 1, more steps go to the weak pulls, where the fleet is decided
RUNNING_COST = E.get("run", 0.06)  # of a leg of mean length; it keeps light running low
LOOKS = 25
FIRST_LOOK, FIRST_OFFER = E.get("look", 0.2), 0.8


def paced(run: Run, steps: int, seconds: float) -> Iterator[float]:
    """The share of a phase that is done, for each step: by steps, or by time if that runs out."""
    began = time.monotonic()
    for step in range(1, steps + 1):
        done = max(step / steps, (time.monotonic() - began) / max(seconds, 1e-9))
        if run.stopped():
            return
        yield min(done, 1.0)
        if done >= 1:
            return


def harden(
    market: Market, run: Run, steps: int, seconds: float, random: np.random.Generator
) -> Iterator[list[Route]]:
    """Yields nearly whole sets of routes in the last part; the consumer may stop at any."""
    market.round_deadlines(LENIENCE if steps > 1000 else 0.0)
    length = market.problem.network.timetable.duration[market.layered.nodes["leg"]]
    # The noise breaks ties between like choices, and makes each round a different one.
    noise = random.uniform(0.8, 1.2, len(length))
    market.shares.cost[:] = length / length.mean() * noise * RUNNING_COST * market.unit
    look = FIRST_LOOK if steps > 1000 else FIRST_OFFER
    for done in paced(run, steps, seconds):
        pull = FIRST_PULL * (LAST_PULL / FIRST_PULL) ** done**CURVE
        # A strong pull makes the flows swing unless they move slowly; the prices can then be quick.
        share = min(0.6, (E.get("c0", 0.13) - E.get("dc", 0.08) * done) / pull)
        market.step(Tuning(share, min(E.get("k", 0.045) / share, 4.0), pull, 0.1 + 0.2 * done))
        if done >= look:
            look = min(done + 1 / LOOKS, 1.0)
            routes, late = locomotive_routes(market)
            market.tighten(late)
            if E.get("v"):
                print(
                    f"{done:.2f} {market.fleet:.1f} v{market.uncovered:.0f} r{len(routes)} l{late.sum()}",
                    end=" | ",
                )
            if done >= FIRST_OFFER:
                yield routes
