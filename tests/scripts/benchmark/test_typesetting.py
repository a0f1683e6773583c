import shutil
import subprocess

import pytest

from locoplan.scripts.benchmark.typesetting import latex_tables


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_any_table_compiles_and_fits_the_page(tmp_path):
    names = ["Łódź Dąbie", "Москва", "東京 🚂", "[x]*", "*\\ %^~|\x07", "long_name" * 12]
    rows = [["Instance", *(f"{name}, depth 3" for name in names)]]
    rows += [[name, *["1234.5 (12.3%)"] * len(names)] for name in names * 9]
    text = "\n".join(latex_tables("Fleets.", rows))
    page = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{text}\end{{document}}"
    )
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    arguments = ["pdflatex", "-halt-on-error", "page.tex"]
    log = subprocess.run(arguments, cwd=tmp_path, capture_output=True, check=True).stdout
    assert b"Overfull" not in log and b"too large" not in log
    assert "Łódź Dabie" in text and "Moskva" in text
