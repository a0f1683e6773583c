import io

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.escape import unescape
from support import write_folder

import locoplan
from locoplan.instances.writing.workbook import workbook_bytes


def test_any_cell_makes_a_sound_workbook_with_a_filter():
    cells = [
        np.int64(7),
        np.float32(0.5),
        "bell\x07",
        "=1+1",
        "<r>&</r>",
        "{=A1}",
        "http://a",
        "007",
    ]
    rows = [("train",), *((cell,) for cell in cells)]
    sheet = openpyxl.load_workbook(io.BytesIO(data := workbook_bytes({"one": rows})))["one"]
    read = [cell for (cell,) in sheet.iter_rows(min_row=2)]
    assert [x.value for x in read[:2]] + [unescape(x.value) for x in read[2:]] == cells
    assert {x.data_type for x in read[2:]} == {"s"} and sheet.auto_filter.ref == "A1:A9"
    assert data == workbook_bytes({"one": rows})


@pytest.mark.parametrize("name", ["_x000D_", "_x0009_", "_x0041_"])
def test_a_name_that_looks_like_a_workbooks_escape(name, tmp_path):
    rows = f"train,from,departure,to,arrival\n{name},A,2026-03-02 06:00,B,2026-03-02 08:00"
    problem = locoplan.read(write_folder(tmp_path / "in", trains=rows))
    assert problem.trains[0].name == name
    locoplan.write(problem, tmp_path / "copy.xlsx")
    assert locoplan.read(tmp_path / "copy.xlsx") == problem
    locoplan.write_result(problem, locoplan.solve(problem), tmp_path / "out")
    for file in ("plan.csv", "plan.xlsx"):
        assert locoplan.read_plan(tmp_path / "out" / file, problem).trains == {name}
