"""A plan straight from the timetable and the running times, before the pools are built."""

from locoplan.network.old_plan import OldRoutes
from locoplan.network.train_options import TrainOptions
from locoplan.runtime.run import Run

from ..train_routing import disjoint_routes
from .handing_out import Work, handed_out
from .nearest_leg import nearest_leg_rotations

MANY_NODES = 200_000  # they take about a second to build


def quick_plan(run: Run) -> None:
    """An open plan has a first plan of its own as soon as its pools are built."""
    network, old, stopped = run.network, run.network.old, run.interrupted.is_set
    if network.period and network.instance.running_times:
        run.stage("first plan")
        run.submit(nearest_leg_rotations(network, disjoint_routes(network.all_options), stopped))
    elif old and sum(network.estimated_nodes) > MANY_NODES:
        run.stage("first plan")
        work = [Work({start}, legs) for start, legs in old.legs.items()]
        run.submit(handed_out(network, trains_as_before(network.all_options, old), work, stopped))


def trains_as_before(options: TrainOptions, old: OldRoutes) -> list[tuple[int, ...]]:
    """Disjoint routes that keep to the old plan's legs as far as they can."""

    def costs(train: int) -> list[float]:
        return [float(leg not in old.trains[train]) for leg in options.legs[train]]

    return disjoint_routes(options, costs)
