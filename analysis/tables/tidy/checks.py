"""Tables whose every cell reads well, and which would still give a wrong result."""

import re
from bisect import bisect
from collections import defaultdict
from datetime import date, timedelta
from statistics import fmean

from analysis.errors import InputError
from analysis.tables.formats.cells import quoted
from analysis.tables.meanings.headers import Header, single
from analysis.tables.shapes.grid import Grid, GridRow, listed
from analysis.tables.shapes.remarks import text_of
from analysis.tables.table import Row
from analysis.tables.tidy.labels import is_control
from analysis.tables.tidy.levels import exposure_levels
from analysis.tables.tidy.times import Times

_ELIMINATION = re.compile(r"elim|depur|[ed]$", re.I)
_PART_OF_ONE_TABLE = re.compile(r"rep|elim|depur", re.I)


def note_origin(grid: Grid, rows: list[Row], origin: date, *, assumed: bool) -> None:
    if assumed:
        by_time = defaultdict(list)
        for row in rows:
            if conc := row.readings.get("conc"):
                by_time[row.time].append(0.0 if conc.qualifier else float(conc.value or 0))
        if by_time and fmean(by_time.get(timedelta(0), [0])) > max(map(fmean, by_time.values())) / 10:
            raise InputError(
                f"The table gives dates, and the worms of the earliest, {origin}, already hold a residue, "
                "so it may not be day 0. Give the start of exposure, or put a row like "
                f"“Start: {origin}” above the header."
            )
    why = "the earliest in the table, which was taken as" if assumed else "which is"
    grid.notes.append(f"Dates count from {origin}, {why} the start of exposure.")


def check_phases(grid: Grid, column: int | None, headings: list[GridRow], elapsed: Times) -> None:
    """Many laboratories count the days of elimination from 1 again."""
    named = {row.number: text_of(row) for row in headings}
    named |= {row.number: row[column] for row in grid.rows if row[column]}
    phase, uptake, elimination = "", [], []
    for number in sorted(named.keys() | elapsed.keys()):
        phase = named.get(number, phase)
        if number in elapsed and _ELIMINATION.match(phase):
            elimination.append((elapsed[number], number, phase))
        elif number in elapsed and (column is None or re.match("u|acc|exp", phase, re.I)):
            uptake.append(elapsed[number])
    if uptake and elimination and min(elimination)[0] < max(uptake):
        _, number, phase = min(elimination)
        raise InputError(
            f"Row {number} is of the phase {quoted(phase)}, but is sampled before uptake ends. "
            "Count time from the start of exposure through both phases."
        )


def check_one_table(headings: list[GridRow], rows: list[Row]) -> None:
    """Below a heading such as "Soil", the same samples over again are of something else."""
    starts = [row.number for row in headings]
    first_in: dict[tuple[object, ...], int] = {}
    repeated = defaultdict(set)
    for row in rows if headings else ():
        block = bisect(starts, row.number)
        if row.time is not None and first_in.setdefault((row.group, row.time, row.replicate), block) < block:
            repeated[block].add(row.time)
    for block, times in repeated.items():
        heading = headings[block - 1]
        if len(times) > 1 and not _PART_OF_ONE_TABLE.match(text_of(heading)):
            raise InputError(
                f"Row {heading.number}, {quoted(text_of(heading))}, seems to begin a second table: the "
                "samples above it come again. Keep one table in a sheet, with soil in a column of its own."
            )


def check_levels(grid: Grid, columns: dict[int, Header], rows: list[Row], *, pool: bool) -> None:
    soil = next((index for index, header in columns.items() if header.key == "soil"), None)
    by_group = defaultdict(list)
    for row in rows:
        by_group[row.group].append(row)
    for group, members in by_group.items():
        if soil is None or is_control(group) or not (levels := exposure_levels(members)):
            continue
        cells = listed(f"{quoted(row.readings['soil'].text)} in row {row.number}" for row in levels)
        found = f"{len(levels)} exposure levels in {grid.column(soil)}: {cells}."
        if single(grid, columns, "group") is not None:
            grid.notes.append(f"Group {quoted(group)} seems to have {found} Check its rows.")
        elif pool and grid.headers[soil].casefold() in ("exps", "expw"):
            grid.notes.append(
                f"The table has {found} They were pooled at their mean, so the result describes none of "
                "them. Add a “group” column to evaluate each level."
            )
        else:
            raise InputError(f"The table has {found} Add a “group” column that names each row's treatment.")
