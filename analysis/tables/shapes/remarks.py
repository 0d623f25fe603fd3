"""Rows of a vessel table that are no replicate: means, footnotes and headings."""

import re
from collections import Counter
from itertools import pairwise

from analysis.errors import InputError
from analysis.tables.formats.cells import quoted
from analysis.tables.meanings.headers import Header
from analysis.tables.shapes.grid import Grid, GridRow, rows_named

_SUMMARY = re.compile(
    r"\W*(?:(?:arithmetic |geometric |overall |geo)?mean(?: value)?|average|avg|median|mittelwert|moyenne|"
    r"s\.?d|s\.?e(?:\.?m)?|std?\.? ?(?:dev|err)|standard (?:deviation|error)|stabw|cv|rsd|"
    r"(?:grand |sub)?total|sum|summe)\W*(?:n ?= ?\d+\W*)?",
    re.I,
)
# Each could be a replicate's label too, so it counts only in a run with one of those.
_BESIDE_A_SUMMARY = re.compile(r"(?:n|min|max|minimum|maximum|range|count|mw|std)\W*", re.I)
_NAMES_A_GROUP = re.compile(r"control|treat|group|dose|/kg", re.I)
_LONGEST_HEADING = 40


def drop_remarks(grid: Grid, columns: dict[int, Header]) -> list[GridRow]:
    """Takes them out of the grid, and gives those that may be headings of the rows below."""
    kept, summaries, remarks = [], [], []
    summarising = _summaries(grid, columns)
    for row in grid.rows:
        filled = [index for index, cell in enumerate(row.cells) if cell]
        if row.number in summarising:
            summaries.append(row)
        elif _is_remark(row.cells, filled, columns):
            remarks.append(row)
        else:
            kept.append(row)
    grid.rows = kept
    for why, rows in (("a summary of other rows", summaries), ("a remark", remarks)):
        if rows:
            grid.notes.append(f"Passed over as {why}: {rows_named(row.number for row in rows)}.")
    last = kept[-1].number if kept else 0
    headings = [row for row in remarks if row.number < last and len(text_of(row)) <= _LONGEST_HEADING]
    if not any(header.key == "group" for header in columns.values()):
        _refuse_groups_by_heading(headings)
    return headings


def _summaries(grid: Grid, columns: dict[int, Header]) -> set[int]:
    clocks = [index for index, header in columns.items() if header.key in ("time", "date")]
    labels = [index for index, header in columns.items() if header.key == "replicate"]
    group = next((index for index, header in columns.items() if header.key == "group"), None)
    group_sizes = Counter(row[group] for row in grid.rows)

    def is_named(row: GridRow, pattern: re.Pattern[str]) -> bool:
        names = [row[index] for index in (*clocks, *labels)]
        if clocks and not any(row[index] for index in clocks):
            names.append(next(filter(None, row.cells)))
        if group_sizes[row[group]] == 1:  # with several rows, "Total" is a group like any other
            names.append(row[group])
        return any(name and not name[0].isdigit() and pattern.fullmatch(name[:40]) for name in names)

    found = {row.number for row in grid.rows if is_named(row, _SUMMARY)}
    for rows in (grid.rows, grid.rows[::-1]) if found else ():
        for before, row in pairwise(rows):
            if before.number in found and is_named(row, _BESIDE_A_SUMMARY):
                found.add(row.number)
    return found


def text_of(row: GridRow) -> str:
    return " ".join(filter(None, row.cells))


def _refuse_groups_by_heading(headings: list[GridRow]) -> None:
    for row in headings:
        if _NAMES_A_GROUP.search(text_of(row)):
            raise InputError(
                f"Row {row.number}, {quoted(text_of(row))}, seems to name the group of the rows below it. "
                "Add a “group” column that names each row's treatment."
            )


def _is_remark(cells: list[str], filled: list[int], columns: dict[int, Header]) -> bool:
    if not any(index in columns and any(map(str.isalnum, cells[index])) for index in filled):
        return True
    first = cells[filled[0]]
    is_prose = first.count(" ") > 1 or ":" in first
    if len(filled) > 1:  # a sentence split at its commas
        return is_prose and all(" " in cells[i] and not re.search("[0-9<]", cells[i]) for i in filled[1:])
    is_clock = columns[filled[0]].key in ("time", "date")
    return not first[0].isdigit() and (is_clock or (filled[0] == min(columns) and is_prose))
