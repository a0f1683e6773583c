import os
import subprocess
import sys
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import locoplan
from locoplan.instances.synthetic.generator import PRESETS, Size, with_plan


@given(st.integers(0, 10**6), st.integers(2, 14), st.data())
def test_every_instance_is_feasible_by_construction(seed, stations, data):
    depots, yards = (data.draw(st.integers(least, stations)) for least in (1, 2))
    trains, spare, days = (data.draw(st.integers(*limits)) for limits in ((1, 15), (0, 20), (1, 6)))
    options = data.draw(st.sampled_from((0, 6))), data.draw(st.sampled_from((0, 30, 120)))
    problem, plan = with_plan(
        Size(stations, depots, yards, trains, trains + spare, days, 5), seed, *options
    )
    assert locoplan.check(problem, plan) == ()
    assert nx.is_strongly_connected(problem.graph())


def test_moscow_has_the_sizes_of_table_1():
    problem = locoplan.generate("moscow", 1)
    paths = {leg.path for leg in problem.legs}
    assert (len(problem.stations), len(problem.depots), len(problem.locomotives)) == (40, 16, 900)
    assert (len({x.origin for x in problem.trains}), len(problem.trains), len(paths)) == (
        16,
        598 * 5,
        1254 * 5,
    )
    leaving, arriving = (
        Counter(getattr(x, end) for x in problem.trains) for end in ("origin", "destination")
    )
    assert (leaving - arriving).total() > 0.1 * len(problem.trains)
    depots_of = Counter(
        section for section, _ in {(s, x.stations[0]) for x in problem.hauls for s in x.sections}
    )
    assert sum(count > 1 for count in depots_of.values()) > len(depots_of) / 3


def test_the_optimum_is_not_planted():
    problem, plan = with_plan(PRESETS["regional"], 0)
    assert problem == locoplan.read("example")
    assert plan.fleet > locoplan.library()["example"] + 1


def test_the_same_seed_gives_the_same_bytes(tmp_path):
    def generated(seed, hashing):
        out = tmp_path / f"{seed}-{hashing}"
        arguments = [
            "generate",
            "--preset",
            "district",
            "--window-hours",
            "4",
            "--seed",
            seed,
            "--out",
            out,
        ]
        subprocess.run(
            [sys.executable, "-m", "locoplan", *arguments],
            env=os.environ | {"PYTHONHASHSEED": hashing},
            check=True,
        )
        return {x.name: x.read_bytes() for x in out.iterdir()}

    assert generated("1", "1") == generated("1", "2") != generated("2", "1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--preset moskow", "Did you mean 'moscow'"),
        ("--depots 99", "depots is 99"),
        ("--locomotives 2", "Ask for"),
    ],
)
def test_bad_sizes(command, arguments, message):
    status, printed = command("generate", "--out", "x", *arguments.split())
    assert status == 2 and message in printed


def test_an_instance_is_replaced_only_on_request(command):
    assert [
        command("generate", "--out", "x", *more.split())[0] for more in ("", "", "--seed 1")
    ] == [0, 0, 2]
    assert command("generate", "--out", "x", "--seed", "1", "--overwrite")[0] == 0
    assert locoplan.read("x") == locoplan.generate(seed=1)
