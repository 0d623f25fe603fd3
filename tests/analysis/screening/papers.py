"""The papers' own tables, read from their text, so that no figure here is typed twice by the same hand."""

import re

import pytest

from tests.shared import DATA

SOURCES = DATA.parent / "sources"

needs_papers = pytest.mark.skipif(not SOURCES.is_dir(), reason="the papers are not in ../shared/sources")


def rows_between(paper, start, end):
    """The tab-separated rows after the last line that begins with `start`."""
    text = (SOURCES / f"{paper}-1998.txt").read_text(encoding="utf-8")
    table = text[text.rindex(f"\n{start}") :]
    return [line.split("\t") for line in table[: table.index(end)].splitlines() if "\t" in line]


def numbers(cells):
    return [float(x) for cell in cells for x in re.findall(r"-?\d+\.?\d*", cell.replace("–", "-"))]
