"""Tables in Markdown and LaTeX, in which any name stays text."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

from anyascii import anyascii
from tabulate import tabulate

Table = list[list[str]]  # the header first
# What an article's page holds in \footnotesize, with a margin for wide letters.
PAGE_CHARACTERS, PAGE_ROWS, NAME_CHARACTERS = 68, 44, 20
# LaTeX's default fonts have these letters and accents, and no others.
LETTERS, ACCENTED = "ŁłØøßÆæŒœ", "[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]"
LEFT_BY_TABULATE = str.maketrans({"|": r"\textbar{}", "[": "{[}", "*": "{*}"})


def _tabulated(rows: Table, style: str) -> str:
    sides = ["left"] + ["right"] * (len(rows[0]) - 1)
    return tabulate(rows[1:], rows[0], style, colalign=sides, disable_numparse=True)


def markdown_table(rows: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_<>\[\]|&$~])", r"\\\1", " ".join(text.split()))

    return _tabulated([list(map(escaped, row)) for row in rows], "pipe")


def latex_tables(caption: str, rows: Table) -> Iterator[str]:
    """As many tables as it takes to fit the page, with no package but booktabs."""
    header, *body = ([_in_default_fonts(cell) for cell in row] for row in rows)
    header = [x if len(x) <= 2 * NAME_CHARACTERS else f"{x[:17]}...{x[-20:]}" for x in header]
    lines = [
        [part, *(cell if not place else "" for cell in cells)]
        for name, *cells in body
        for place, part in enumerate(textwrap.wrap(name, NAME_CHARACTERS) or [""])
    ]
    for columns in _column_groups([header, *lines]):
        for first in range(0, len(lines), PAGE_ROWS):
            part = [[row[x] for x in columns] for row in (header, *lines[first:][:PAGE_ROWS])]
            yield rf"\begin{{table}}[htbp]\centering\caption{{{caption}}}"
            yield r"\footnotesize\setlength{\tabcolsep}{4pt}"
            yield _tabulated(part, "latex_booktabs").translate(LEFT_BY_TABULATE)
            yield r"\end{table}"
            caption = "Continued."


def _column_groups(rows: Table) -> list[list[int]]:
    """Each begins with the column of names."""
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    groups = [[0, 1]]
    for column in range(2, len(widths)):
        if sum(widths[x] for x in groups[-1]) + widths[column] > PAGE_CHARACTERS:
            groups.append([0])
        groups[-1].append(column)
    return groups


def _in_default_fonts(text: str) -> str:
    letters = (
        x
        if x in LETTERS or re.fullmatch(ACCENTED, unicodedata.normalize("NFD", x))
        else anyascii(x)
        for x in unicodedata.normalize("NFC", text)
    )
    return re.sub(r"[\x00-\x20\x7f]+", " ", "".join(letters))
