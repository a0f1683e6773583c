"""Problem (5)-(13) as a Pyomo model: one function and one constraint family for each rule."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from locoplan.basics.arguments import takes
from locoplan.basics.errors import InputError
from locoplan.basics.times import HOUR
from locoplan.instance import Instance, Leg, Train
from locoplan.instance.unsupported import refuse_unsupported
from locoplan.network.network import Network
from locoplan.network.old_plan import Link
from locoplan.network.timetable import NONE
from locoplan.plan import Plan
from locoplan.rules.checker import check_partial, require_legal
from locoplan.solution.bookings import require_keepable
from locoplan.solution.plans import from_plan, to_plan
from locoplan.solution.solution import Solution

from .expansion import EXACT, Arc, Connection, Line, Resolution, Vertex, expand, may_end
from .flows import arc_flows, decomposed
from .links import with_links
from .rings import expand_rings, rotations_of
from .size import refuse_if_too_large

Model = Any  # Pyomo has no type annotations
Terms = list[tuple[float, Any]]


@dataclass(frozen=True)
class Data:
    """What a model's indices stand for: `model.data`."""

    network: Network
    arcs: list[Arc]
    connections: Sequence[Connection]

    @property
    def legs(self) -> list[Leg]:
        """As `takes` numbers them: in a repeating plan, each run that a train could take."""
        return self.network.all_options.table.legs

    def leg_of(self, arc: Arc) -> Leg | None:
        """What the arc runs, if anything. A free run has no path."""
        if arc.node == NONE:
            return None
        return self.network.timetable.as_leg(self.network.pools[arc.tail.pool].move(arc.node))

    def class_of(self, arc: Arc) -> str | None:
        return self.network.pools[arc.tail.pool].locomotive_class


@takes(instance=Instance, start_from=Plan)
def build_model(
    instance: Instance, *, start_from: Plan | None = None, force: bool = False
) -> Model:
    """The whole problem as a ConcreteModel, for any Pyomo solver. See docs/exact-model.md.

    `start_from` sets every variable to a legal plan's value. `force` lifts the limit on size.
    """
    refuse_unsupported(instance)
    network = Network(instance)
    require_keepable(network)
    if not force:
        refuse_if_too_large(network, whole=True)
    model = formulate(network)
    if start_from is not None:
        require_legal(instance, start_from)
        set_values(model, from_plan(network, start_from))
    return model


def plan_from_model(model: Model) -> Plan:
    """The checked plan that a solved model's variables describe."""
    if not isinstance(getattr(model, "data", None), Data):
        raise TypeError(f"model must come from build_model, and not be any {type(model).__name__}")
    network = model.data.network
    if model.flow and all(variable.value is None for variable in model.flow.values()):
        raise InputError("the model holds no solution: solve it and load the solution first")
    plan = to_plan(network, solution_of(model, lambda variable: variable.value or 0))
    delivered = sum(round(variable.value or 0) for variable in model.delivered.values())
    broken, _ = check_partial(network.instance, plan)
    if broken or len(plan.trains) != delivered:
        first = " ".join(map(str, broken[:3]))
        raise InputError(f"the model's values are not a legal plan. {first}")
    return plan


def formulate(
    network: Network,
    resolution: Resolution = EXACT,
    connections: Sequence[Connection] = (),
    keep: Callable[[Network, list[Arc]], list[Arc]] | None = None,
) -> Model:
    """At `connections` hauling is told from light running. `keep` picks the arcs to keep."""
    model, network = pyo.ConcreteModel(name="locoplan"), resolution.network(network)
    if network.period:
        arcs = expand_rings(network, resolution)
    else:
        arcs = expand(network, resolution, connections)
        arcs = with_links(network, network.old.links, arcs) if network.old else arcs
    model.data = Data(network, keep(network, arcs) if keep else arcs, connections)
    variables(model)
    for rule in (
        train_route,
        one_train_a_leg,
        cover,
        locomotive_start,
        locomotive_route,
        bookings,
        links,
    ):
        rule(model)
    objectives(model)
    return model


def variables(model: Model) -> None:
    """(10), (11) and the hauls of (6) hold because no variable exists for what they forbid."""
    network, arcs = model.data.network, model.data.arcs
    model.flow = pyo.Var(range(len(arcs)), domain=pyo.NonNegativeIntegers)
    pairs = zip(network.trains, network.options.by_train, strict=True)
    model.takes = pyo.Var([(x.name, leg) for x, legs in pairs for leg in legs], domain=pyo.Binary)
    model.delivered = pyo.Var([train.name for train in network.trains], domain=pyo.Binary)
    model.delivered.fix(1)


def train_route(model: Model) -> None:
    """(7): a delivered train leaves no station before it is there, and ends at its destination."""
    network, rows = model.data.network, dict[tuple[str, int], Any]()
    for train, legs in zip(network.trains, network.options.by_train, strict=True):
        takes = {leg: model.takes[train.name, leg] for leg in legs}
        delivered = model.delivered[train.name]
        if legs and (train.every_leg or train.origin == train.destination):
            rows |= {(train.name, leg): takes[leg] == delivered for leg in legs}
        else:
            own = _stations_of(train, model.data.legs, takes, delivered)
            rows |= {(train.name, leg): row for leg, row in own}
    model.train_route = family(rows)


def _stations_of(
    train: Train, table: list[Leg], takes: dict[int, Any], delivered: Any
) -> Iterator[tuple[int, Any]]:
    """A row for each departure, and under NONE one for the arrival."""
    leaving, arriving = defaultdict(list), defaultdict(list)
    for leg in takes:
        leaving[table[leg].origin].append(leg)
        arriving[table[leg].destination].append(leg)

    def net(out: Iterable[int], back: Iterable[int]) -> Terms:
        return [*((1.0, takes[x]) for x in out), *((-1.0, takes[x]) for x in back)]

    for station, departures in leaving.items():
        for place, leg in enumerate(departures):
            there = (x for x in arriving[station] if table[x].arrival <= table[leg].departure)
            begins = [(-1.0, delivered)] * (station == train.origin)
            gone = total(net(departures[: place + 1], there) + begins)
            must_go = leg == departures[-1] and station != train.destination
            yield leg, gone == 0 if must_go else gone <= 0
    arrived = net(leaving.get(train.destination, ()), arriving[train.destination])
    yield NONE, total([*arrived, (1.0, delivered)]) == 0


def one_train_a_leg(model: Model) -> None:
    """(9)."""
    takers, leg_of = defaultdict(list), model.data.network.all_options.leg_of_option.tolist()
    for (_, option), variable in model.takes.items():
        takers[leg_of[option]].append((1.0, variable))
    model.one_train_a_leg = family({leg: total(x) <= 1 for leg, x in takers.items() if len(x) > 1})


def cover(model: Model) -> None:
    """(8): for each set of classes that a train on the leg accepts, enough of them run it."""
    network, rows = model.data.network, {}
    running, takers = defaultdict(list), defaultdict(list)
    marked = {leg for x in model.data.connections for leg in x[1:]}
    for arc, variable in zip(model.data.arcs, model.flow.values(), strict=True):
        if arc.leg != NONE and arc.hauls == (arc.leg in marked):
            running[arc.leg].append((model.data.class_of(arc), variable))
    classes = {pool.locomotive_class for pool in network.pools}
    for train, options in zip(network.trains, network.options.by_train, strict=True):
        accepted = frozenset(filter(train.accepts, classes))
        for option, leg in zip(options, network.all_options.legs_of(options), strict=True):
            takers[leg].append((accepted, train.locomotives, model.takes[train.name, option]))
    for leg, trains in takers.items():
        for number, group in enumerate(dict.fromkeys(accepted for accepted, *_ in trains)):
            supply = [(1.0, variable) for kind, variable in running[leg] if kind in group]
            demand = [
                (-count, variable) for accepted, count, variable in trains if accepted <= group
            ]
            rows[leg, number] = total(supply + demand) >= 0
        if leg in marked:  # or one of a class that the train refuses could pass for staying with it
            asked = [(-count, variable) for _, count, variable in trains]
            rows[leg, NONE] = total([(1.0, variable) for _, variable in running[leg]] + asked) == 0
    model.cover = family(rows)


def locomotive_start(model: Model) -> None:
    """(12), (13) and (1): each locomotive enters at most once, where and when it is available."""
    network, used = model.data.network, defaultdict(list)
    for arc, variable in zip(model.data.arcs, model.flow.values(), strict=True):
        if arc.kind == "enter":
            used[arc.tail.node].append((1.0, variable))
        elif arc.periods and network.instance.locomotives is not None:
            used[arc.tail.pool].append((arc.periods, variable))  # a repeating pool is one start
    model.locomotive_start = family(
        {start: total(terms) <= network.starts[start].size for start, terms in used.items()}
    )


def locomotive_route(model: Model) -> None:
    """No more leave a vertex than have come to it."""
    model.locomotive_route = conservation(model, "standing")  # (6), (3), (4): in a deadline layer
    model.turnaround = conservation(model, "aboard")  # only those on a leg run through to the next
    model.maintenance = conservation(model, "fresh")  # (2): only a stay gives a new deadline


def bookings(model: Model) -> None:
    """Rule 10. A booked locomotive is a pool, whose arcs keep its stays once it has entered."""
    network, arcs = model.data.network, model.data.arcs
    marked, flows = {leg for x in model.data.connections for leg in x[1:]}, defaultdict(list)
    for arc, variable in zip(arcs, model.flow.values(), strict=True):
        if arc.kind == "enter":
            flows[arc.tail.node, NONE].append((1.0, variable))
        elif network.booked_starts and arc.leg != NONE and arc.hauls == (arc.leg in marked):
            flows[arc.tail.pool, arc.leg].append((1.0, variable))
    moving = ((n, x) for n, x in enumerate(network.starts) if x.must_move)
    model.booked_stay = family({n: total(flows[n, NONE]) == x.size for n, x in moving})
    rows = {}
    for number, starts in network.booked_starts.items():
        name = network.trains[number].name
        for start, leg in product(starts, network.options.by_train[number]):
            running = flows[network.starts[start].pool, leg]
            rows[start, name, leg] = total([*running, (-1.0, model.takes[name, leg])]) >= 0
    model.booked_train = family(rows)


def links(model: Model) -> None:
    """Of a plan under repair: no more are kept than it had, or than flow on their arcs."""
    if model.data.network.old is None:
        return
    old = model.data.network.old.links
    keeping = defaultdict(list)
    for arc, variable in zip(model.data.arcs, model.flow.values(), strict=True):
        if arc.keeps:
            keeping[arc.keeps].append((1.0, variable))
    model.kept = pyo.Var(
        list(keeping), domain=pyo.NonNegativeIntegers, bounds=lambda _, *x: (0, old[x])
    )
    model.keeping = family(
        {x: total([*terms, (-1.0, model.kept[x])]) >= 0 for x, terms in keeping.items()}
    )
    model.linking = conservation(model, "linked")
    model.broken_links = pyo.Expression(
        expr=old.total() - total((1.0, x) for x in model.kept.values())
    )


def objectives(model: Model) -> None:
    """(5), and two expressions for other aims."""
    network, arcs = model.data.network, model.data.arcs
    hours = (network.all_options.table.duration / HOUR).tolist()
    flows = list(zip(arcs, model.flow.values(), strict=True))
    locomotives = {train.name: train.locomotives for train in network.trains}
    running = [(arc.seconds / HOUR, variable) for arc, variable in flows if arc.seconds]
    hauling = [(-locomotives[train] * hours[leg], x) for (train, leg), x in model.takes.items()]
    counted = (
        (arc.locomotives, x)
        for arc, x in flows
        if arc.locomotives
        and not (arc.kind == "enter" and network.starts[arc.tail.node].in_service)
    )
    model.fleet = pyo.Expression(expr=total(counted))
    model.light_hours = pyo.Expression(expr=total(running + hauling))
    model.trains_left = pyo.Expression(
        expr=len(locomotives) - total([(1.0, x) for x in model.delivered.values()])
    )
    model.objective = pyo.Objective(expr=model.fleet)


def _balances(model: Model, line: Line) -> dict[Vertex, Terms]:
    """Outflow less inflow, at the vertices of one kind where it could break a rule."""
    leaving, entering = defaultdict(list), defaultdict(list)
    for arc, variable in zip(model.data.arcs, model.flow.values(), strict=True):
        if arc.tail.line == line:
            leaving[arc.tail].append((1.0, variable))
        if arc.head and arc.head.line == line:
            entering[arc.head].append((-1.0, variable))
    bound = [*leaving, *(x for x in entering if not may_end(model.data.network, x))]
    return {vertex: leaving[vertex] + entering[vertex] for vertex in bound}


def conservation(model: Model, line: Line) -> Any:
    """Where not every route may end, all that come must go on."""
    return family(
        {
            vertex[1:]: total(net) <= 0 if may_end(model.data.network, vertex) else total(net) == 0
            for vertex, net in _balances(model, line).items()
        }
    )


def total(terms: Iterable[tuple[float, Any]]) -> Any:
    """Several times quicker than Pyomo's operators on sums this many."""
    return LinearExpression([MonomialTermExpression(term) for term in terms])


def family(rows: Mapping[Any, Any]) -> Any:
    return pyo.Constraint(list(rows), rule=rows)


def set_values(model: Model, solution: Solution) -> None:
    """Zeros are set too: an unset variable would make a partial start."""
    network, arcs = model.data.network, model.data.arcs
    flows = arc_flows(network, arcs, solution)
    options = [_options_taken(network, *pair) for pair in enumerate(solution.trains)]
    for variable, flow in zip(model.flow.values(), flows, strict=True):
        variable.set_value(flow, skip_validation=True)
    if network.old:
        kept = Counter[Link | None]()
        for arc, flow in zip(arcs, flows, strict=True):
            kept[arc.keeps] += flow
        for link, variable in model.kept.items():
            variable.set_value(min(kept[link], network.old.links[link]))
    routes = {x.name: own for x, own in zip(network.trains, options, strict=True)}
    for (train, option), variable in model.takes.items():
        variable.set_value(int(option in routes[train]))
    for train, variable in model.delivered.items():
        if not variable.fixed:
            variable.set_value(int(bool(routes[train])))


def _options_taken(network: Network, train: int, legs: tuple[int, ...]) -> tuple[int, ...]:
    runs = map(network.timetable.as_leg, network.runs_taken(train, legs))
    return tuple(network.all_options.table.number[run] for run in runs)


def solution_of(model: Model, value: Callable[[Any], float]) -> Solution:
    network, arcs, taken = model.data.network, model.data.arcs, defaultdict(list)
    for (train, option), variable in model.takes.items():
        if value(variable) > 0.5:
            taken[train].append(option)
    trains = tuple(tuple(network.all_options.legs_of(taken[x.name])) for x in network.trains)
    flows = [round(value(x)) for x in model.flow.values()]
    if network.period:
        return Solution(trains, rotations_of(network, arcs, flows)).trimmed(network)
    return Solution.of(network, trains, decomposed(arcs, flows)).trimmed(network)
