"""A synthetic railway: stations on a plane, depots, yards and overlapping hauls."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from random import Random

import networkx as nx

from locoplan.instance import Haul

SHORTEST_RUN, LONGEST_RUN = 80, 220  # minutes on a section
NEIGHBOURS = 2  # the other depots that each one's hauls reach


@dataclass(frozen=True)
class Railway:
    graph: nx.Graph[str]  # an edge has its running time in `minutes`
    yards: list[str]
    hauls: dict[str, list[Haul]]  # by depot


def railway(stations: int, depots: int, yards: int, random: Random) -> Railway:
    graph, place = _track(stations, random)
    homes = _spread(place, depots, random)
    others = sorted(place, key=lambda name: (name not in homes) * 0.3 + random.random())
    return Railway(graph, sorted(others[:yards]), _hauls(graph, homes))


def _track(stations: int, random: Random) -> tuple[nx.Graph[str], dict[str, tuple[float, float]]]:
    """The shortest tree through jittered grid points, and a few edges that close long loops."""
    width, digits = math.ceil(math.sqrt(stations)), len(str(stations))
    place = {
        f"S{n + 1:0{digits}}": (
            n % width + random.uniform(-0.35, 0.35),
            n // width + random.uniform(-0.35, 0.35),
        )
        for n in range(stations)
    }
    near: nx.Graph[str] = nx.Graph()
    for a, b in combinations(place, 2):
        if (distance := math.dist(place[a], place[b])) < 2:
            near.add_edge(
                a,
                b,
                minutes=min(max(round(170 * distance), SHORTEST_RUN), LONGEST_RUN),
                km=distance,
            )
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(place)
    joined = nx.utils.UnionFind(place)
    links = sorted(near.edges(data=True), key=lambda edge: edge[2]["km"])
    for a, b, data in links:
        if joined[a] != joined[b]:
            joined.union(a, b)
            graph.add_edge(a, b, minutes=data["minutes"])
    for a, b, data in links:
        if data["km"] < 1.3 and b not in nx.single_source_shortest_path_length(graph, a, cutoff=6):
            graph.add_edge(a, b, minutes=data["minutes"])
    return graph, place


def _spread(place: dict[str, tuple[float, float]], count: int, random: Random) -> list[str]:
    """Each next station is the farthest from those before."""
    chosen = [list(place)[int(random.random() * len(place))]]
    distance = dict.fromkeys(place, math.inf)
    while len(chosen) < count:
        for name in place:
            distance[name] = min(distance[name], math.dist(place[name], place[chosen[-1]]))
        chosen.append(max(place, key=distance.__getitem__))
    return sorted(chosen)


def quickest(graph: nx.Graph[str], origin: str) -> tuple[dict[str, float], dict[str, list[str]]]:
    """By station, the minutes from the origin and the line taken."""
    minutes = nx.single_source_dijkstra_path_length(graph, origin, weight="minutes")
    return minutes, nx.single_source_dijkstra_path(graph, origin, weight="minutes")


def _hauls(graph: nx.Graph[str], depots: list[str]) -> dict[str, list[Haul]]:
    """Out-and-back tours: over each section from its nearest depot, and to the next depots."""
    trees = {depot: quickest(graph, depot) for depot in depots}
    lines: dict[str, set[tuple[str, ...]]] = {depot: set() for depot in depots}
    for a, b in graph.edges:
        _, depot, near, far = min(
            (trees[x][0][u], x, u, v) for x in depots for u, v in ((a, b), (b, a))
        )
        lines[depot].add((*trees[depot][1][near], far))
    for depot, (minutes, ways) in trees.items():
        nearest = sorted(depots, key=minutes.__getitem__)[1 : 1 + NEIGHBOURS]
        lines[depot].update(tuple(ways[other]) for other in nearest)
    hauls = {}
    for depot, found in lines.items():
        whole = sorted(x for x in found if not any(y != x and y[: len(x)] == x for y in found))
        hauls[depot] = [Haul(f"H{depot[1:]}-{n}", (*x, *x[-2::-1])) for n, x in enumerate(whole, 1)]
    return hauls
