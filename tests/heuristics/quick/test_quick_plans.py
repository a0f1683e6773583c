"""The first plans that are made before the pools."""

import time
from dataclasses import replace
from random import Random

import pytest
from operation_enumerator import booked, least_repair
from rotation_enumerator import random_day
from support import START, assert_legal, at, leg, loco, on

import locoplan
from locoplan import Booking, InputError, Instance, Settings
from locoplan.heuristics.quick import first_plan
from locoplan.heuristics.quick.first_plan import quick_plan
from locoplan.network import network as networks
from locoplan.network.network import Network
from locoplan.runtime.run import Run
from locoplan.solution.plans import to_plan


def order_book(trains, stations, classes=(), **settings):
    random, legs = Random(1), []
    for number in range(trains):
        a, b = random.sample(range(stations), 2)
        hour = random.uniform(0, 160)
        legs.append(leg(f"T{number}", f"S{a}", hour, f"S{b}", hour + random.uniform(1, 5)))
    own = [on(x, classes=tuple(random.sample(classes, len(classes) // 2))) for x in legs]
    return Instance(own, legs, settings=Settings(START, infer_light_runs=True, **settings))


def with_a_booking_each(problem, count):
    random, fleet = Random(2), [loco(f"E{n}") for n in range(count)]
    hours = [random.uniform(20, 140) for _ in fleet]
    stays = [
        Booking(x.name, None, random.choice(problem.station_names), at(hour), at(hour + 2))
        for x, hour in zip(fleet, hours, strict=True)
    ]
    return replace(problem, locomotives=fleet, bookings=stays)


def quickly(problem):
    quick_plan(run := Run(Network(problem), time.monotonic()))
    assert not run.network.is_built or not run.network.groups
    return to_plan(run.network, run.best)


@pytest.mark.parametrize("where", ["anywhere", "depots", "off"])
def test_a_week_with_classes_has_whole_rotations_before_its_pools(where):
    problem = order_book(300, 20, "DEFG", turnaround=1200, period=7 * 86400, maintenance_at=where)
    stations = [locoplan.Station(x, n % 7 == 0) for n, x in enumerate(problem.station_names)]
    fleet = [
        loco(kind, kind=kind, count=count)
        for kind, count in zip("DEFG", (3, 9, 30, 30), strict=True)
    ]
    problem = replace(problem, stations=stations, locomotives=fleet)
    assert not locoplan.check(problem, quickly(problem))


@pytest.mark.parametrize("seed", range(40))
def test_quick_rotations_keep_every_rule(seed):
    problem = locoplan.with_settings(random_day(seed), infer_light_runs=True)
    assert {x.rule for x in locoplan.check(problem, quickly(problem))} <= {"undelivered"}


def test_too_many_booked_to_search_are_handed_their_routes(monkeypatch):
    monkeypatch.setattr(networks, "MOST_BOOKED_NODES", 0)
    problem = with_a_booking_each(order_book(200, 8), 60)
    result = locoplan.solve(problem)
    assert_legal(problem, result)
    assert not result.undelivered and result.fleet <= 1.5 * result.lower_bound
    assert "bookings" not in {x.stage for x in result.history}
    with pytest.raises(InputError, match="too many booked"):
        locoplan.solve(problem, "exact")

    monkeypatch.setattr(first_plan, "MANY_NODES", 0)
    failed = result.plan.locomotives[0]
    repair = locoplan.replan(problem, result.plan, at(10), fail=[failed], delays={"T7": 90})
    assert not repair.undelivered and repair.added_locomotives <= 4


@pytest.mark.parametrize("seed", range(1, 41))
def test_handing_out_keeps_every_rule_and_proves_nothing_false(seed, monkeypatch):
    monkeypatch.setattr(networks, "MOST_BOOKED_NODES", 0)
    monkeypatch.setattr(networks, "FEW_FREE_RUNS", -1)
    problem = booked(seed + seed // 8)
    try:
        result = locoplan.solve(problem)
    except InputError:
        assert least_repair(problem) is None
        return
    assert_legal(problem, result)
    if result.status != "feasible" and (least := least_repair(problem)):
        assert result.status == "incomplete" or result.fleet == least[0]


def test_a_quick_plan_stands_where_the_pools_would_outlast_the_limit(monkeypatch):
    monkeypatch.setattr(first_plan, "MANY_NODES", 0)
    monkeypatch.setattr(first_plan, "SECONDS_A_NODE", 1e3)
    result = locoplan.solve(order_book(50, 8, period=7 * 86400), time_limit=600)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "this is a first plan" in result.notes[0]
