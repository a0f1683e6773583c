"""`solve`: run a method under the clock, then check its plan and state what is proved."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty
from typing import Literal, get_args

from locoplan import diagnosis
from locoplan.checker import check_partial, require_legal
from locoplan.errors import Fault, InputError, suggest
from locoplan.instance import Instance, Leg
from locoplan.network import Network
from locoplan.plan import Plan
from locoplan.result import Progress, Result, Status
from locoplan.roster import from_plan, to_plan
from locoplan.run import Run

Method = Literal["route-tree", "paper", "exact"]
METHODS: tuple[Method, ...] = get_args(Method)
GRACE = 0.6  # seconds for a stopped solver to hand in its work
QUICK_PAPER = 5_000  # nodes up to which the paper method takes well under a second
WARM_START_SHARE = 0.4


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
) -> Result:
    """Plan the instance. On the time limit (seconds) or Ctrl-C, the best plan so far is returned.

    start_from: a legal plan, which may leave trains out. The result is never worse in
        trains delivered, and then in fleet.
    progress: called on this thread whenever the stage, the fleet or the bound changes.
    threads: the most cores that the route tree may use. It does not change the plan.
    depth, phi: the paper method's m*, and its Φ as the worth of one leg, hauled or not.
    warm_start: whether the exact method begins with a route-tree plan, failing `start_from`.
    force: build the exact model however large it is.
    """
    began = time.monotonic()
    check_options(method, time_limit, seed, threads, depth)
    network = Network(instance)
    limit = math.inf if time_limit is None else time_limit
    run = Run(network, began, began + limit - min(_closing_seconds(network), limit / 4))
    if start_from is not None:
        require_legal(instance, start_from)
        run.offer(from_plan(network, start_from))
    run.infeasible = bool(diagnosis.hopeless(network))

    def work() -> None:
        if not network.trains:
            run.prove(0)
        elif method == "paper":
            from locoplan.heuristics.paper import hauled_legs, solve_paper

            solve_paper(run, depth, phi or hauled_legs)
        elif method == "route-tree":
            _route_tree(run, seed, threads)
        else:
            _exact(run, seed, threads, warm_start and start_from is None, force)

    history = _supervise(run, work, progress)
    return _result(run, method, seed, history)


def check_options(
    method: str, time_limit: float | None, seed: int, threads: int | None, depth: int
) -> None:
    if method not in METHODS:
        remedy = suggest(str(method), METHODS, f"Choose {', '.join(METHODS)}.")
        raise InputError(Fault("", f"unknown method {method!r}", remedy))
    if time_limit is not None and not time_limit >= 0:
        raise InputError("the time limit must be 0 seconds or more")
    for name, value, least in (("seed", seed, 0), ("threads", threads, 1), ("depth", depth, 1)):
        if value is not None and value < least:
            raise InputError(f"{name} must be {least} or more")


def _closing_seconds(network: Network) -> float:
    """About how long it takes to wind a solver down and check its plan."""
    return 4e-5 * len(network.timetable.legs)


def _route_tree(run: Run, seed: int, threads: int | None, effort: float | None = None) -> None:
    # Plain Python gives a plan even if the time runs out while the kernels are first compiled.
    if sum(len(pool.legs) for pool in run.network.pools) <= QUICK_PAPER:
        from locoplan.heuristics.paper import solve_paper

        solve_paper(run, depth=1)
    from locoplan.heuristics.route_tree import solve_route_tree

    solve_route_tree(run, seed, threads, effort)


def _exact(run: Run, seed: int, threads: int | None, warm_start: bool, force: bool) -> None:
    from locoplan.models.exact import solve_exact

    def find_start() -> None:
        # Only the plan is handed over. The model proves its own bound, to stay a yardstick.
        run.stage("warm start")
        start = Run(run.network, run.began, time.monotonic() + run.remaining() * WARM_START_SHARE)
        start.interrupted, start.on_better = run.interrupted, run.offer
        _route_tree(start, seed, threads, effort=1)

    solve_exact(run, seed, force, find_start if warm_start else lambda: None)


def _supervise(
    run: Run, work: Callable[[], None], progress: Callable[[Progress], object] | None
) -> list[Progress]:
    """Work on another thread, so that this one can always keep the clock and take Ctrl-C."""
    failure: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            failure.append(error)
        finally:
            run.events.put(None)

    history: list[Progress] = []
    grace = GRACE + _closing_seconds(run.network) / 2
    give_up = run.deadline + grace
    threading.Thread(target=guarded, name="locoplan").start()
    try:
        while time.monotonic() < give_up:
            try:
                with suppress(Empty):
                    if (event := run.events.get(timeout=0.05)) is None:
                        break
                    history.append(event)
                    if progress:
                        progress(event)
            except KeyboardInterrupt:
                if not run.interrupted.is_set():
                    run.notes.append("interrupted: this is the best plan found until then")
                run.interrupted.set()
                give_up = min(give_up, time.monotonic() + grace)
        run.cut_short = run.stopped()
    finally:
        run.interrupted.set()
    if failure:
        raise failure[0]
    return history


def _result(run: Run, method: str, seed: int, history: list[Progress]) -> Result:
    network, roster, bound = run.network, run.best, run.bound
    plan = to_plan(network, roster)
    stopped = "the run was stopped before a locomotive was found for it" if run.cut_short else None
    left = diagnosis.undelivered(network, roster, stopped)
    broken, absent = check_partial(network.instance, plan)
    disproved = not left and (run.infeasible or plan.fleet < (bound or 0))
    if broken or disproved or len(absent) != len(left):
        raise RuntimeError(
            f"a bug in locoplan: its result fails its own check. {[*map(str, broken[:3])]}"
        )
    status: Status
    if left:
        status = "infeasible" if run.infeasible else "incomplete"
    else:
        status = "optimal" if plan.fleet == bound else "feasible"
    bound = None if run.infeasible else bound
    seconds = time.monotonic() - run.began
    history.append(Progress(seconds, "done", None if left else plan.fleet, bound))
    return Result(
        status, plan, bound, left, seconds, method, seed, tuple(history), tuple(run.notes)
    )
