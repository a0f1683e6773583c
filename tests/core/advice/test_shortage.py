from support import instance, leg, loco, on

import locoplan

BESIDE = [leg(f"P{n}", "A", 0, "B", 2) for n in range(5)]


def test_it_says_how_many_more_and_that_fewer_cannot():
    result = locoplan.solve(instance(BESIDE, None, [loco(count=2)]))
    assert all("3 more locomotives (3 of any class)" in x.reason for x in result.undelivered)
    assert "and fewer cannot" in result.notes[0]


def test_it_names_the_classes():
    trains = [on(x, classes=(kind,)) for x, kind in zip(BESIDE, "DDDEE", strict=True)]
    fleet = [loco("D", kind="D"), loco("E", kind="E"), loco("F", kind="F", count=9)]
    advice = locoplan.solve(instance(BESIDE, trains, fleet)).notes[0]
    assert "2 of class D" in advice and "1 of class E" in advice and "fewer cannot" in advice


def test_greed_proves_nothing():
    assert "fewer cannot" not in locoplan.solve(instance(BESIDE, None, [loco()]), "paper").notes[0]
