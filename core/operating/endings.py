"""How a plan leaves its locomotives for whoever plans next."""

from collections import Counter, defaultdict
from functools import cache
from heapq import heappop, heappush
from typing import NamedTuple

from ..basics.times import format_time
from ..instance import Instance
from ..plan import Plan
from ..plan.standing import Standing
from ..rules.checker import standings


class Ending(NamedTuple):
    station: str
    seconds_left: int | None  # to its deadline, if there are deadlines
    stranded: bool  # too few to reach a depot, even in the fastest time known for each section
    overdue: bool = False  # away from a depot, by the time that the timetable ends


def endings(instance: Instance, plan: Plan) -> dict[str, Ending]:
    if instance.settings.period:
        return {}
    routes = plan.routes()
    if instance.maintenance_at == "off":
        return {name: Ending(route[-1].destination, None, False) for name, route in routes.items()}
    return _endings(instance, standings(instance, plan))


def stranded_idle(instance: Instance, plan: Plan) -> list[str]:
    """The locomotives with no move that the next plan would find out of reach of a depot."""
    if instance.settings.period or instance.maintenance_at != "depots":
        return []
    at_first = {
        name: Standing.at_first(instance, instance.fleet[name])
        for name in instance.fleet.keys() - set(plan.locomotives)
    }
    idle = {name: x for name, x in at_first.items() if x.station and x.deadline is not None}
    # It is still standing when the plan ends, so its way to a depot can begin only then.
    end = _last_arrival(instance) if instance.settings.end is None else instance.settings.end
    idle = {name: x._replace(since=max(x.since, end)) for name, x in idle.items()}
    ends = _endings(instance, idle) if idle else {}
    return [name for name in instance.fleet if name in ends and ends[name].stranded]


def _endings(instance: Instance, left: dict[str, Standing]) -> dict[str, Ending]:
    fastest = dict(instance.running_times)
    for leg in instance.legs:
        section = leg.origin, leg.destination
        fastest[section] = min(fastest.get(section, leg.duration), leg.duration)

    @cache
    def to_depot(hauls: tuple[str, ...]) -> dict[str, int]:
        own = {x for haul in instance.hauls if haul.name in hauls for x in haul.sections}
        entering = defaultdict(list)
        for origin, destination in own & fastest.keys() if hauls else fastest:
            entering[destination].append((fastest[origin, destination], origin))
        seconds: dict[str, int] = {}
        queue = [(0, x) for x in instance.station_names if instance.maintains_at(x)]
        while queue:
            time, station = heappop(queue)
            if seconds.setdefault(station, time) == time:
                for more, origin in entering.pop(station, ()):
                    heappush(queue, (time + more, origin))
        return seconds

    found, end, out = {}, instance.settings.end, out_of_service(instance)
    timetable_ends = _last_arrival(instance) if end is None else end
    for name, (station, arrival, deadline, _) in left.items():
        station, deadline = station or "", deadline or 0
        # No setting would help one that has failed for good.
        away = not instance.maintains_at(station) and name not in out
        needed = to_depot(instance.fleet[name].hauls if name in instance.fleet else ()).get(station)
        leaves = arrival if end is None else max(arrival, end)
        stranded = away and (needed is None or leaves + needed > deadline)
        overdue = away and deadline < timetable_ends
        found[name] = Ending(station, deadline - arrival, stranded or overdue, overdue)
    return found


def out_of_service(instance: Instance) -> set[str]:
    """The locomotives that are booked to make no move from some time on."""
    return {x.locomotive for x in instance.bookings if not x.train and x.end is None}


def _last_arrival(instance: Instance) -> int:
    return max((leg.arrival for leg in instance.legs), default=instance.start)


def warning(instance: Instance, ends: dict[str, Ending]) -> str | None:
    settings, sentences = instance.settings, []
    overdue = sum(x.overdue for x in ends.values()) if settings.end is None else 0
    if overdue:
        sentences.append(
            f"{overdue:,} of {len(ends):,} locomotives would be overdue away from a depot when the "
            f"timetable ends, at {format_time(_last_arrival(instance), settings.timezone)}. Set "
            "end, the time when the next plan begins, to prevent that"
        )
    if count := sum(x.stranded for x in ends.values()) - overdue:
        which = f"{count:,} more" if overdue else f"{count:,} of {len(ends):,} locomotives"
        remedy = "Raise" if settings.reserve else "Set" if settings.end else "Set end and"
        sentences.append(
            f"{which} end unable to reach a depot by their deadline. "
            f"{remedy} reserve_hours to prevent that"
        )
    return ". ".join(sentences) or None


def displaced(instance: Instance, plan: Plan) -> int:
    """How many locomotives of an open plan end where none of their kind began."""
    sections = {haul.name: haul.sections for haul in instance.hauls}
    kinds = {
        name: (x.locomotive_class, frozenset(s for haul in x.hauls for s in sections[haul]))
        for x in instance.locomotives or ()
        for name in x.names
    }
    routes = plan.routes().items()
    began = Counter((kinds.get(name), route[0].origin) for name, route in routes)
    return (
        Counter((kinds.get(name), route[-1].destination) for name, route in routes) - began
    ).total()
