"""What the manual points to is there: its pages and headings, and the files that it names."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "DEVELOPERS.md", *sorted((ROOT / "docs").glob("*.md"))]
FOLDERS = ("core", "heuristics", "instances", "models", "scripts", "tests")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_refers_only_to_what_exists(page):
    missing = []
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            missing.append(f"{name}#{anchor}")
    sources = [x.as_posix() for folder in FOLDERS for x in (ROOT / folder).rglob("*.py")]
    for name in re.findall(r"`([\w/]+\.py)`", prose(page)):
        if name != "models.py" and not any(x.endswith(f"/{name}") for x in sources):
            missing.append(name)
    assert missing == []
