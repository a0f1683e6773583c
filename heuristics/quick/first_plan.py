"""A plan straight from the timetable and the running times, before the pools are built."""

from locoplan.network.old_plan import OldRoutes
from locoplan.network.train_options import TrainOptions
from locoplan.runtime.run import Run

from ..train_routing import disjoint_routes
from .handing_out import Work, handed_out
from .nearest_leg import nearest_leg_rotations

MANY_NODES = 200_000  # they take about a second to build
SECONDS_A_NODE = 1e-5  # to build it, and to make a first flow over it


def quick_plan(run: Run) -> bool:
    """Returns whether it must do, as there is no time for the pools. An open plan has no quick one:
    its opening follows the pools at once.
    """
    network, old, stopped = run.network, run.network.old, run.interrupted.is_set
    nodes = sum(network.estimated_nodes)
    if network.period and network.instance.running_times:
        run.stage("first plan")
        run.submit(nearest_leg_rotations(network, disjoint_routes(network.all_options), stopped))
    elif old and nodes > MANY_NODES:
        run.stage("first plan")
        work = [Work({start}, legs) for start, legs in old.legs.items()]
        run.submit(handed_out(network, trains_as_before(network.all_options, old), work, stopped))
    needed = nodes * SECONDS_A_NODE
    if run.fleet is None or not (network.period or old) or nodes <= MANY_NODES:
        return False
    if no_time := needed > run.remaining():
        run.note(f"this is a first plan. A bound or a better plan needs at least {needed:.0f} s")
    return no_time


def trains_as_before(options: TrainOptions, old: OldRoutes) -> list[tuple[int, ...]]:
    """Disjoint routes that keep to the old plan's legs as far as they can."""

    def costs(train: int) -> list[float]:
        return [float(leg not in old.trains[train]) for leg in options.legs[train]]

    return disjoint_routes(options, costs)
