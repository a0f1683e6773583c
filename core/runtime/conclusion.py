"""From a finished run to its Result: the plan checked, and only what is proved stated."""

import time
from itertools import islice

from ..advice import diagnosis
from ..network.network import Network
from ..plan import Plan
from ..plan.certificate import CertifiedBound, Price
from ..plan.objective import Objective
from ..plan.result import Progress, Result, Status
from ..proof.verifier import certified_bound
from ..rules.checker import check_partial
from ..solution import proofs
from ..solution.joining import joined
from ..solution.like_days import with_like_days
from ..solution.plans import to_plan
from ..solution.solution import Solution
from .run import Run

MOST_OBSTACLES = 8  # certificates to try; each takes a pass over the timetable
GRACE = 1.0  # seconds past the time limit
# The verifier's seconds, as measured: from a leg to a station on a national timetable, and for a
# leg of one pool's rotations at Moscow size.
SECONDS_A_RUN, SECONDS_A_LEG = 4e-7, 4e-4


def conclude(
    run: Run, method: str, seed: int, history: list[Progress], start: Plan | None, certify: bool
) -> Result:
    if run.network.period:
        run.submit(joined(run.network, run.best))
        run.best = with_like_days(run.network, run.best)
    instance, bound, (solution, plan) = run.network.instance, run.bound, _checked(run)
    # A solution leaves out a train's loops, and a locomotive's errands during its stops.
    if (
        start
        and start.trains == plan.trains
        and Objective.of(instance, start).beats(Objective.of(instance, plan))
    ):
        plan = Plan(start.activities, plan.timezone, plan.period)
    stopped = "the run was stopped before a locomotive was found for it" if run.cut_short else None
    left = diagnosis.undelivered(run.network, solution, stopped)
    certificate, certified = _certified(run, solution) if certify else (None, None)
    if method == "route-tree":  # the model proves its own bound, to stay a yardstick
        run.infeasible |= certified == "infeasible"
        bound = max(bound or 0, certified) if isinstance(certified, int) and certified else bound
    if not left and (run.infeasible or plan.fleet < (bound or 0)):
        run.notes.append("a bug in locoplan: this plan disproves its own bound, which is left out")
        run.infeasible, bound = False, None
    status: Status
    if left:
        status = "infeasible" if run.infeasible else "incomplete"
    else:
        status = "optimal" if plan.fleet == bound else "feasible"
    bound = None if run.infeasible else bound
    cost = plan.running_cost(instance.settings)
    least = run.cost_bound if status == "optimal" else None
    seconds = time.monotonic() - run.began
    history.append(Progress(seconds, "done", None if left else plan.fleet, bound))
    return Result(
        *(status, plan, bound, left, seconds, method, seed, tuple(history), tuple(run.notes)),
        running_cost=cost,
        running_cost_bound=None if least is None or least / 60 > cost else least / 60,
        certificate=certificate,
        certified_bound=certified,
    )


def _certified(run: Run, solution: Solution) -> tuple[tuple[Price, ...], CertifiedBound]:
    network, proof = run.network.unbooked, run.proof
    in_time = _verifying_seconds(network) <= max(run.deadline - time.monotonic(), 0) + GRACE
    hopeless = not all(solution.trains) and network.is_built and diagnosis.hopeless(network)
    if hopeless and in_time:
        for rows in islice(proofs.obstacles(network), MOST_OBSTACLES):
            if certified_bound(network.instance, rows) == "infeasible":
                return rows, "infeasible"
    rows = proofs.certificate(network, proof) if proof else ()
    if proof and proof.fleet and proof.fleet == run.fleet and proofs.prices_tell_all(network):
        return rows, proof.fleet  # no less than the solver found, and no more than a plan
    if proof and proof.exact and proof.fleet and not hopeless and proofs.prices_tell_all(network):
        hauled = {leg for legs in solution.trains for leg in legs}
        if not proof.if_hauled or hauled.issuperset(proof.legs.tolist()):
            return rows, proof.fleet  # the verifier would take seconds to say the same
    if (rows or hopeless) and not in_time:
        run.notes.append("the time limit left no room to certify the lower bound")
        rows = ()
    return rows, certified_bound(network.instance, rows)


def _verifying_seconds(network: Network) -> float:
    """About what the verifier takes on a certificate, where that can be long."""
    instance = network.instance
    if network.period and network.stops.has_deadlines:
        legs = (network.timetable.on_sections(group.sections) for group in network.groups)
        seconds = SECONDS_A_LEG * sum(map(len, legs))
    else:
        seconds = 0.0
    stations = len(instance.station_names) if instance.running_times else 0
    return seconds + SECONDS_A_RUN * len(instance.legs) * stations


def _checked(run: Run) -> tuple[Solution, Plan]:
    """The best plan that passes the checker."""
    bug = ""
    for solution in (run.best, *(x for x in reversed(list(run.earlier)) if x.routes)):
        plan = to_plan(run.network, solution)
        broken, absent = check_partial(run.network.instance, plan)
        if not broken and len(absent) == solution.trains.count(()):
            run.notes += [f"{bug} This is an earlier plan"] if bug else []
            return solution, plan
        bug = f"a bug in locoplan: its result fails its own check. {[*map(str, broken[:3])]}"
    raise RuntimeError(bug)
