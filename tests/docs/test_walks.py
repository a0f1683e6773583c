"""The manual's walks, run as a reader would: each program saved, and each command typed."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def commands(page):
    """Each with the lines that the page shows after it."""
    for block in blocks(page, "console"):
        for entry in re.split(r"^\$ ", block, flags=re.M)[1:]:
            typed, *shown = entry.splitlines()
            yield shlex.split(typed), shown


def shows(printed, shown):
    """Whether these lines were printed in a row. `...` is any lines, or the rest of one."""
    lines = (
        r"(?:.*\n)*" if line == "..." else re.escape(line).replace(r"\.\.\.", ".*") + r"\n"
        for line in shown
    )
    return re.search("^" + "".join(lines), printed, re.M) is not None


def run(program, *arguments):
    program = sys.executable if program == "python" else program
    done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=250)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("page", ["planning-a-week.md", "testing-a-method.md", "worked-example.md"])
def test_a_walk_prints_what_its_page_shows(page, command):
    shutil.copytree(DOCS / "examples", "docs/examples")
    for program in blocks(page, "python"):
        Path(program.splitlines()[0].removeprefix("# ")).write_text(program, encoding="utf-8")
    steps = list(commands(page))
    assert steps
    for words, shown in steps:
        status, printed = command(*words[1:]) if words[0] == "locoplan" else run(*words)
        assert status == (2 if shown and shown[0].startswith("error:") else 0), printed
        assert shows(printed, shown), f"{shlex.join(words)} printed:\n{printed}"
    text = (DOCS / page).read_text(encoding="utf-8")
    for written in re.findall(r"`((?:out|replan-1|sweep)/[\w.]+)`", text):
        assert Path(written).exists()


@pytest.mark.parametrize(
    "shown", [["Fleet 2"], ["Gap 0", "Fleet 21"], ["Fleet 21", "Gap 0"], ["Bound 3..."]]
)
def test_other_output_does_not_pass(shown):
    printed = "Fleet 21\nBound 21\nGap 0\n"
    assert shows(printed, ["Fleet 2...", "...", "Gap 0"])
    assert not shows(printed, shown)
