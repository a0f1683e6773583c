import pytest
from support import write_folder

import locoplan
from locoplan import InputError
from locoplan.basics.times import to_datetime


def read(folder, trains):
    return locoplan.read(write_folder(folder, trains=trains), settings={"start": "2026-03-02"})


def weekdays(problem):
    return "".join(str(to_datetime(x.ready).isoweekday()) for x in problem.trains)


@pytest.mark.parametrize(
    ("headers", "marks"),
    [
        ("monday,tuesday,wednesday,thursday,friday,saturday,sunday", "1,1,0,0,1,0,0"),
        ("Sun,Mon,Tue,Wed,Thu,Fri,Sat", ",x,X,,,x,"),
        ("Mo,Di,Mi,Do,Fr,Sa,So", "ja,ja,nein,nein,ja,nein,nein"),
        ("Mo.,Tu.,We.,Th.,Fr.", "✓,✓,x,x,✓"),
        ("Pn,Wt,Śr,Cz,Pt,So,Nd", "T,T,N,N,T,N,N"),
        ("пн,вт,ср,чт,пт,сб,вс", "+,+,-,-,+,-,-"),
        ("runs_mon,runs_tue,runs_wed,runs_thu,runs_fri", "TRUE,TRUE,FALSE,FALSE,TRUE"),
        ("M,T,W,T,F,S,S", "M,T,,,F,,"),
        ("M,T,W,Th,F,Sa,Su", "T,T,F,F,T,F,F"),
        ("S,M,T,W,T,F,S", ".,•,•,.,.,•,."),
        ("1,2,3,4,5,6,7", "1,2,,,5,,"),
        ("Mon-Tue,Wed-Thu,Fri,weekend", "Y,N,Y,N"),
    ],
)
def test_a_column_for_each_weekday(headers, marks, tmp_path):
    problem = read(tmp_path, f"train,from,departure,to,arrival,{headers}\n1,A,6:00,B,7:00,{marks}")
    assert weekdays(problem) == "125"
    assert not any("ignored" in note for note in problem.notes)


def test_later_stops_need_no_marks(tmp_path):
    rows = "train,station,arrival,departure,Mon,Tue,Wed\n1,A,,06:00,x,,x\n1,B,07:00,,,,"
    assert weekdays(read(tmp_path, rows)) == "13"


def test_a_row_with_no_mark_never_runs(tmp_path):
    rows = "train,from,departure,to,arrival,Mon,Tue,Wed\n1,A,6:00,B,7:00,,x,\n2,B,8:00,A,9:00"
    problem = read(tmp_path, rows)
    assert weekdays(problem) == "2" and "on no day" in " ".join(problem.notes)


def test_an_unknown_mark_is_a_fault(tmp_path):
    with pytest.raises(InputError, match="row 2, column Tue: 'Q' is neither"):
        read(tmp_path, "train,from,departure,to,arrival,Mon,Tue,Wed\n1,A,6:00,B,7:00,x,Q,")


def test_a_day_that_is_misspelt_is_named(tmp_path):
    problem = read(
        tmp_path, "train,from,departure,to,arrival,Mon,Tue,Wed,Thr\n1,A,6:00,B,7:00,x,,,x"
    )
    assert "no row runs on Thursday" in " ".join(problem.notes) and "'thr'" in str(problem.notes)
