import io

import numpy as np
import openpyxl
from openpyxl.utils.escape import unescape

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
