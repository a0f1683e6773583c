"""Prices and distances as people write them, and what becomes of those that cannot be used."""

from decimal import Decimal

import pytest

import locoplan
from locoplan import InputError
from locoplan.instances.fingerprint import fingerprint

TRAIN = "T;A;2026-03-02T12:00;B;2026-03-02T14:00"


@pytest.fixture
def read(tmp_path):
    """`fleet` and `train` are further headers, then a line of cells for each row."""

    def read_tables(fleet="count\n1", train="km\n100", runs=None, **settings):
        header, *rows = fleet.split("\n")
        lines = [f"locomotive;{header}", *(f"L{n};{x}" for n, x in enumerate(rows))]
        (tmp_path / "locomotives.csv").write_text("\n".join(lines), encoding="utf-8")
        header, row = train.split("\n")
        text = f"train;from;departure;to;arrival;{header}\n{TRAIN};{row}"
        (tmp_path / "trains.csv").write_text(text, encoding="utf-8")
        if runs:
            (tmp_path / "light_runs.csv").write_text(runs)
        return locoplan.read(tmp_path, settings={"objective": "cost"} | settings)

    return read_tables


@pytest.mark.parametrize(
    "typed",
    "1234.5|1234,50|1,234.50|1.234,50|1 234,50 €|1\xa0234,5 zł|$1,234.50|CHF 1'234.50|"
    "EUR1234.5|1234,5 руб.|Fr. 1234.50|1.2345E+03".split("|"),
)
def test_money_is_read_as_people_write_it(read, typed):
    assert read(f"cost\n{typed}").locomotives[0].cost == Decimal("1234.5")


@pytest.mark.parametrize(
    ("fleet", "column", "amount"),
    [
        ("cost\n1.200,-", "cost", "1200"),
        ("cost\n$.125", "cost", "0.125"),
        ("cost\nFr. 12", "cost", "12"),
        ("cost\n1,20,000", "cost", "120000"),
        ("cost\n1.200\n2,5", "cost", "1200"),
        ("km_cost;hour_cost\n1.200;2.5", "km_cost", "1.2"),
        ("km_cost\n0,125", "km_cost", "0.125"),
        ("Cost (EUR)\n5", "cost", "5"),
        ("cost;cost (per hour)\n5;90", "hour_cost", "90"),
        ("EUR/km\n2", "km_cost", "2"),
        ("light cost per km\n2", "light_km_cost", "2"),
        ("cost_per_mile\n3.218688", "km_cost", "2"),
        ("hour_cost (€/min)\n2", "hour_cost", "120"),
        ("hour_cost\n90 €/h", "hour_cost", "90"),
    ],
)
def test_a_header_and_the_other_cells_say_what_a_price_means(read, fleet, column, amount):
    assert getattr(read(fleet).locomotives[0], column) == Decimal(amount)


@pytest.mark.parametrize("train", ["miles\n100", "distance (mi)\n100", "km\n100 miles"])
def test_miles_are_converted_exactly(read, train):
    assert read(train=train).legs[0].km == Decimal("160.9344")


FAULTS = [
    ("cost\n1,200", "km\n1", "locomotives.csv, row 2, column cost.*thousands or decimals"),
    ("cost\n5\n-5 €", "km\n1", "row 3, column cost.*is negative"),
    ("cost\n1e999", "km\n1", "row 2.*over the limit"),
    ("cost\non request", "km\n1", "row 2.*not a number"),
    ("cost\n12,34,5", "km\n1", "row 2.*not a number"),
    ("cost\n5k", "km\n1", "row 2.*not a price"),
    ("cost\n5 €\n6 zł", "km\n1", "row 3.*mixes currencies.*PLN.*row 2.*EUR"),
    ("cost (USD)\n5", "forfeit\n£9", "trains.csv, row 2.*mixes currencies"),
    ("cost per day\n5", "km\n1", "row 1.*for the whole plan"),
    ("cost (thousands)\n5", "km\n1", "row 1.*not understood"),
    ("hour_cost (per km)\n5", "km\n1", "row 1.*rate by kilometres"),
    ("km_costs\n5", "km\n1", "row 1.*Did you mean 'km_cost'"),
    ("cost;cost\n5;6", "km\n1", "two columns"),
    ("km_cost\n2", "km\n", "trains.csv, row 2, column km.*has no km"),
    ("km_cost\n2", "km\nfar", "trains.csv, row 2, column km.*not a number"),
    ("km_cost\n2", "distance\n80", "no unit"),
]


@pytest.mark.parametrize(("fleet", "train", "said"), FAULTS)
def test_an_unusable_price_is_a_fault_for_cost_and_only_a_note_for_the_fleet(
    read, fleet, train, said
):
    with pytest.raises(InputError, match=said) as raised:
        read(fleet, train)
    problem = read(fleet, train, objective="fleet")
    assert str(raised.value.faults[0]).removesuffix(".") in problem.notes
    assert len(problem.trains) == 1 and len(problem.locomotives) == fleet.count("\n")
    with pytest.raises(InputError, match=said):
        locoplan.with_settings(problem, objective="cost")


def test_one_unusable_price_leaves_out_the_others(read):
    assert not read("cost\n5\nn/a", objective="fleet").has_prices


def test_a_free_run_needs_a_km_only_for_a_light_rate(read):
    runs = "from,to,minutes\nA,B,60"
    assert read("km_cost;light_km_cost\n2;0", runs=runs).light_runs[0].km is None
    with pytest.raises(InputError, match=r"light_runs\.csv, row 2.*has no km"):
        read("km_cost\n2", runs=runs)


@pytest.mark.parametrize(
    "setting",
    [{"change_cost": -1}, {"shift_step_minutes": 0}, {"allowed_fleet": -1}, {"objective": "x"}],
)
def test_a_bad_setting_is_named(read, setting):
    with pytest.raises(InputError, match=f"--set {next(iter(setting))}"):
        read(**setting)


def test_prices_count_in_the_digest_only_under_the_cost_objective(read):
    def digest(*tables, objective="fleet", **settings):
        return fingerprint(read(*tables, objective=objective, **settings))

    plain = digest("count\n1", "late\nyes")
    assert plain == digest("cost\n5", "km;forfeit\n9;9", change_cost=4)
    assert plain not in (digest("ends_at\nA"), digest("count\n1", "later\n0"))
    assert digest("cost\n5", objective="cost") == digest("cost\n5,00", objective="cost")
    assert digest("cost\n5", objective="cost") != digest("cost\n6", objective="cost")


@pytest.mark.parametrize("target", ["copy", "copy.xlsx"])
def test_all_is_written_without_loss(read, tmp_path_factory, target):
    problem = read(
        "ends_at;cost;km_cost;light_km_cost\nA|B;12345678901.123456789;1.2340;0",
        "km;forfeit;earlier;later (h)\n12.3450;0;0;2",
        "from,to,minutes,km\nA,B,60,7.5",
        **{"change_cost": "1,5 €", "shift_cost": 1.234, "allowed_fleet": 3, "later_minutes": 9},
    )
    locoplan.write(problem, path := tmp_path_factory.mktemp("written") / target)
    again = locoplan.read(path)
    assert again == problem and again.legs[0].km == Decimal("12.345")
    assert (again.trains[0].later, again.settings.shift_price) == (7200, Decimal("1.234"))
