"""The tables of docs/worked-example.md, against the solver's network and tree and the verifier."""

import re
from pathlib import Path

import pytest

import locoplan
from locoplan.heuristics.arrays.pools import flatten, origin_of_time
from locoplan.heuristics.tree.labelling import STOP, best_values, new_tree
from locoplan.network.network import Network

DOCS = Path(__file__).parents[2] / "docs"


def table(header):
    """The cells of the page's table that begins so."""
    text = (DOCS / "worked-example.md").read_text(encoding="utf-8")
    rows = text[text.index(header) :].split("\n\n")[0].splitlines()[2:]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


def hour(time):
    return time % 86400 / 3600


@pytest.fixture
def network():
    return Network(locoplan.read(DOCS / "examples" / "five-trains"))


def names(network):
    """By leg, and so by node of the only pool."""
    return [leg.path for leg in network.timetable.legs]


def grown(network, prices):
    pools = flatten(network)
    tree = new_tree(pools)
    tree.prize[: len(prices)] = prices
    return tree, best_values(tree, pools, 0).item()


def test_the_trains(network):
    assert table("| Train |") == [
        [x.path, x.origin, f"{hour(x.departure):g}", x.destination, f"{hour(x.arrival):g}"]
        for x in network.timetable.legs
    ]


def test_the_transitions(network):
    ways, name = network.pools[0].transitions, names(network)
    assert table("| After |") == [
        [name[tail], name[head], "renewed" if renews else "kept"]
        for tail, head, renews in zip(ways.tail, ways.head, ways.renews, strict=True)
    ]


def test_the_fronts(network):
    tree, name = grown(network, [1] * 5)[0], names(network)

    def legs(place):
        branch = tree.branches[place]
        return [] if place == STOP else [name[branch["leg"]], *legs(branch["next"])]

    def written(place):
        branch = tree.branches[place]
        deadline = hour(origin_of_time(network) + int(branch["deadline"]))
        return f"{' '.join(legs(place))} ({deadline:g}, {branch['value']})"

    fronts = {
        node: [written(place) for place in range(fork["first"], fork["end"])]
        for node, fork in zip(name, tree.forks, strict=False)
    }
    assert {row[0]: re.findall("`(.*?)`", row[1]) for row in table("| Node |")} == fronts


@pytest.mark.parametrize("row", table("| P | Q | R |"), ids="".join)
def test_the_prices_and_their_bounds(network, row):
    *prices, debt, best, bound = map(int, row)
    certificate = [
        locoplan.Price(leg.path, leg.origin, leg.departure, (), price, 0)
        for leg, price in zip(network.timetable.legs, prices, strict=True)
    ]
    assert (sum(prices), grown(network, prices)[1]) == (debt, best)
    assert locoplan.certified_bound(network.instance, certificate) == bound


def test_one_locomotive_would_do_without_maintenance(network):
    instance = locoplan.with_settings(network.instance, maintenance_at="off")
    assert locoplan.solve(instance).fleet == 1
