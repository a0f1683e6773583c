"""Notes on cells that are read, but have no effect under the instance's other settings."""

from locoplan.basics.errors import warn
from locoplan.basics.wording import some
from locoplan.instance import Instance


def note_idle_data(instance: Instance) -> None:
    settings, trains = instance.settings, instance.trains
    forfeits = any(x.forfeit is not None for x in trains)
    if forfeits and settings.objective == "fleet":
        warn("every train must run: a forfeit counts only with objective = cost")
    if settings.objective == "cost" and not (forfeits or instance.has_prices):
        warn("warning: objective is cost, but no price is given, so every plan costs 0")
    if settings.period and any(x.ends_at for x in instance.locomotives or ()):
        warn("a repeating plan has no end, so ends_at does not apply")
    asked = [x for x in trains if any(instance.leeway(x))]
    if shared := [
        x.name for x in asked if (x.earlier or x.later) and x.name not in instance.own_paths
    ]:
        warn(f"warning: only a train on a path of its own may move, and so not {some(shared, 5)}")
    if short := [x.name for x in asked if max(instance.leeway(x)) < settings.shift_step]:
        warn(f"warning: earlier and later are below shift_step_minutes for {some(short, 5)}")
