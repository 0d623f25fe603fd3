"""Rows of a vessel table that are no replicate: means, footnotes and headings."""

import re

from analysis.errors import InputError
from analysis.tables.cells import quoted
from analysis.tables.grid import Grid, GridRow, rows_named
from analysis.tables.headers import Header

_SUMMARY = re.compile(r"(?:mean|average|avg|median|sd|se|sem|st\.? ?dev|cv|rsd|total|sum)\b[ .:%()]*", re.I)
_NAMES_A_GROUP = re.compile(r"control|treat|group|dose|/kg", re.I)
_LONGEST_HEADING = 40


def drop_remarks(grid: Grid, columns: dict[int, Header]) -> list[GridRow]:
    """Takes them out of the grid, and gives those that may be headings of the rows below."""
    clocks = [index for index, header in columns.items() if header.key in ("time", "date")]
    labels = [index for index, header in columns.items() if header.key == "replicate"]
    kept, summaries, remarks = [], [], []
    for row in grid.rows:
        filled = [index for index, cell in enumerate(row.cells) if cell]
        untimed = clocks and not any(row[index] for index in clocks)
        names = (*clocks, *labels, *(filled[:1] if untimed else ()))
        if any(_SUMMARY.fullmatch(row[index][:20]) for index in names):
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
