"""`solve`: run a method under the clock, then check its plan and state what is proved."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, get_args

from .advice import diagnosis
from .advice.hints import hints
from .advice.shortage import with_advice
from .basics.arguments import NUMBER, takes
from .basics.errors import Fault, InputError, suggest
from .instance import Instance, Leg
from .instance.unsupported import refuse_unsupported
from .network.network import Network
from .plan import Plan
from .plan.costing import with_cost
from .plan.result import Progress, Result
from .rules.checker import require_legal
from .runtime.conclusion import conclude
from .runtime.remote import Remote, remote
from .runtime.run import Run
from .runtime.supervision import closing_seconds, supervise, unless_signalled
from .solution.bookings import require_keepable
from .solution.plans import from_plan
from .solution.solution import Solution

Method = Literal["route-tree", "paper", "exact"]
METHODS: tuple[Method, ...] = get_args(Method)
WARM_START_SHARE = 0.4  # of the time limit
WARM_START_EFFORT = 4  # times the standard: the model takes far longer to close the same gap
# Trials of a larger fleet get a round each, as long in all as the solve took, or these seconds,
# and may pass a time limit by less than its tolerance.
TRIAL_EFFORT, TRIAL_SECONDS, TRIAL_GRACE = 0.0, 20.0, 1.0
ROUTE_TREE = ("locoplan.heuristics.route_tree", "solve_route_tree")
HANDED_OVER = ("keep", "note", "certify")  # what a warm start does to the run


@takes(
    instance=Instance,
    method=str,
    time_limit=NUMBER,
    seed=NUMBER | None,
    start_from=Plan,
    progress=Callable,
    threads=NUMBER,
    depth=NUMBER,
    phi=Callable,
    cost_time=NUMBER,
)
def solve(
    instance: Instance,
    method: Method = "route-tree",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    start_from: Plan | None = None,
    progress: Callable[[Progress], object] | None = None,
    threads: int | None = None,
    depth: int = 3,
    phi: Callable[[Leg, bool], float] | None = None,
    warm_start: bool = True,
    force: bool = False,
    isolated: bool = False,
    cost_time: float | None = None,
) -> Result:
    """Plan the instance. On the time limit (seconds), Ctrl-C or a failure of the solver, such as a
    lack of memory, the best plan so far is returned, and `notes` says why.

    start_from: a legal plan, which may leave trains out. The result is never worse in
        trains delivered, then in fleet, then in running cost.
    progress: called on this thread whenever the stage, the fleet or the bound changes.
    threads: the most cores to use. It does not change the route tree's plan.
    depth, phi: the paper method's m*, and its Φ as the worth of one leg, hauled or not.
    warm_start: whether the exact method begins with the route tree's plan and prices.
    force: build the exact model however large it is.
    isolated: run the route tree in a process of its own, as the command does. That takes about a
        second, and keeps the best plan even if compiled code aborts or is killed for its memory.
    cost_time: the seconds that the exact method may spend on the running cost; 0 skips that stage.
    """
    began = time.monotonic()
    check_options(method, time_limit, seed, threads, depth, cost_time)
    refuse_unsupported(instance)
    if method == "paper" and instance.settings.period:
        cause = "the paper's method has no repeating form"
        raise InputError(Fault("", cause, "Use route-tree or exact, or leave period_days out."))
    if method == "paper" and instance.bookings:
        cause = "the paper's method cannot keep bookings"
        raise InputError(Fault("", cause, "Use route-tree or exact, or leave the bookings out."))
    if method == "paper" and instance.settings.reserve_for == "all":
        cause = "the paper's method cannot keep reserve_for = all"
        raise InputError(Fault("", cause, "Use route-tree or exact, or leave reserve_for out."))
    deadline = began + (math.inf if time_limit is None else time_limit)
    request = Request(method, seed, threads, depth, phi, warm_start, force, isolated, cost_time)
    result = _solve(instance, request, began, deadline, start_from, progress)
    # A trial asks only whether some more locomotives are enough.
    trial = request._replace(
        method="paper" if method == "paper" else "route-tree", effort=TRIAL_EFFORT
    )
    trials_end = min(deadline + TRIAL_GRACE, time.monotonic() + max(TRIAL_SECONDS, result.seconds))

    def tried(other: Instance) -> Result | None:
        now = time.monotonic()
        found = _solve(other, trial, now, trials_end, None, None) if now < trials_end else None
        if found and found.notes and found.notes[0].startswith(("interrupted", "stopped")):
            raise KeyboardInterrupt
        return found

    with suppress(Exception, KeyboardInterrupt):  # no advice is worth losing the plan
        result = with_advice(instance, result, tried)
    notes = (*result.notes, *hints(instance, result.plan), *instance.notes)
    return replace(with_cost(instance, result), seconds=time.monotonic() - began, notes=notes)


class Request(NamedTuple):
    method: Method
    seed: int
    threads: int | None
    depth: int
    phi: Callable[[Leg, bool], float] | None
    warm_start: bool
    force: bool
    isolated: bool
    cost_time: float | None
    effort: float | None = None  # of the route tree's effort

    @property
    def priced(self) -> bool:
        """Whether the route tree runs."""
        return self.method == "route-tree" or (self.method == "exact" and self.warm_start)


def _solve(
    instance: Instance,
    request: Request,
    began: float,
    deadline: float,
    start_from: Plan | None,
    progress: Callable[[Progress], object] | None,
) -> Result:
    def prepared() -> tuple[Network, Solution | None]:
        require_keepable(network := Network(instance))
        if start_from is None:
            return network, None
        require_legal(instance, start_from)
        return network, from_plan(network, start_from)

    run, history = run_method(prepared, request, began, deadline, progress)
    return conclude(run, request.method, request.seed, history, start_from, request.priced)


def run_method(
    prepared: Callable[[], tuple[Network, Solution | None]],
    request: Request,
    began: float,
    deadline: float,
    progress: Callable[[Progress], object] | None,
) -> tuple[Run, list[Progress]]:
    """The network and any plan to start from are `prepared` while the solver's process starts."""
    method, seed, threads = request[:3]
    # Uncompiled, the kernels would take hours, so they run where numba is switched on.
    isolated = request.isolated or os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
    with ExitStack() as stack:
        route_tree: Callable[..., None] = _route_tree
        if isolated and request.priced:
            route_tree = partial(_once, stack.enter_context(remote(*ROUTE_TREE)))

        def begun() -> Run:
            network, start = prepared()
            closing = min(closing_seconds(network), (deadline - began) / 20)
            run = Run(network, began, deadline - closing)
            if start is not None:
                run.submit(start)
            return run

        # Even the plan with no train must keep the bookings, which can take seconds.
        run = unless_signalled(begun)
        network = run.network

        def find_start() -> None:
            if request.warm_start:
                route_tree(_warm_start(run), seed, threads, WARM_START_EFFORT)

        def work() -> None:
            if request.priced:
                from locoplan.heuristics.quick.first_plan import quick_plan

                if quick_plan(run):
                    return
            # The route tree has a plan for bookings sooner than their pools can be built.
            later = method == "route-tree" and not network.old
            if diagnosis.hopeless(network.unbooked if later else network):
                run.prove_infeasible()
            if not (network.trains or (network.old and network.old.links)):
                run.prove_repair(network.fleet_anyway, 0)
                run.prove(network.fleet_anyway)
            elif method == "paper":
                from locoplan.heuristics.paper import hauled_legs, solve_paper

                solve_paper(run, request.depth, request.phi or hauled_legs)
            elif method == "route-tree":
                route_tree(run, seed, threads, request.effort)
            else:
                from locoplan.models.exact import solve_exact
                from locoplan.models.options import Options

                solve_exact(
                    run, Options(seed, threads, request.cost_time), request.force, find_start
                )

        return run, supervise(run, work, progress)


def check_options(
    method: str,
    time_limit: float | None,
    seed: int,
    threads: int | None,
    depth: int,
    cost_time: float | None = None,
) -> None:
    if method not in METHODS:
        remedy = suggest(str(method), METHODS, f"Choose {', '.join(METHODS)}.")
        raise InputError(Fault("", f"unknown method {method!r}", remedy))
    if time_limit is not None and not time_limit >= 0:
        raise InputError("the time limit must be 0 seconds or more")
    if cost_time is not None and not cost_time >= 0:
        raise InputError("the time for the running cost must be 0 seconds or more")
    for name, value, least in (("seed", seed, 0), ("threads", threads, 1), ("depth", depth, 1)):
        if value is not None and value < least:
            raise InputError(f"{name} must be {least} or more")


def _route_tree(run: Run, seed: int, threads: int | None, effort: float | None) -> None:
    from locoplan.heuristics.route_tree import solve_route_tree

    solve_route_tree(run, seed, threads, effort)


def _once(process: Remote, run: Run, *arguments: object) -> None:
    with process:  # its memory is free for what follows
        process.solve(run, *arguments)


def _warm_start(run: Run) -> Run:
    """No bound is handed over: the model proves its own, to stay a yardstick."""
    run.stage("warm start")
    start = run.beside(run.network, WARM_START_SHARE)
    start.submit(run.best)
    start.tell = lambda kind, value: run.hear(kind, value) if kind in HANDED_OVER else None
    return start
