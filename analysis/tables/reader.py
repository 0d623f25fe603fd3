"""The one reader of vessel tables, for the command, the pages and the API."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from analysis.errors import InputError
from analysis.guideline.quantities import QUANTITIES
from analysis.tables.formats.cells import quoted
from analysis.tables.formats.sheet import MOST_ROWS, too_many_rows
from analysis.tables.meanings import headers, layouts, units
from analysis.tables.meanings.column_units import fractions_to_per_cent, gather_units
from analysis.tables.meanings.headers import Header, single
from analysis.tables.meanings.unread import check_unread_columns
from analysis.tables.shapes import remarks
from analysis.tables.shapes.grid import Grid, GridRow, listed, naming
from analysis.tables.table import Column, Reading, Row, VesselTable
from analysis.tables.tidy import checks, times
from analysis.tables.tidy.labels import DEFAULT_GROUP, is_control, read_groups, read_label
from analysis.tables.tidy.readings import Numbers

__all__ = ["DEFAULT_GROUP", "is_control", "read_table"]


def read_table(
    content: bytes,
    name: str = "",
    *,
    time_unit: str | None = None,
    mapping: Mapping[str, str] | None = None,
    start: date | None = None,
    decimal_mark: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    pool_levels: bool = True,
    partial: bool = False,
) -> VesselTable:
    """Reads a file as docs/vessel-table.md describes. Every option settles what the file leaves open.

    `mapping` gives a column, named by its header or like "column C", another header, or "" to pass it over.
    `pool_levels` lets a file of rbioacc, which has no groups, hold several exposure levels; a note says so.
    `partial` is for a table that adds to a study: it needs any measured column, and times or replicates.
    """
    if time_unit not in (None, "d", "h"):
        raise InputError(f"The time unit is d or h, not {quoted(str(time_unit))}.")
    with naming(name):
        grid = layouts.open_table(content, sheet, header_row)
        columns = layouts.read_columns(grid, mapping)
        clock = _find_clock(grid, columns, partial=partial)
        headings = remarks.drop_remarks(grid, columns)
        _check_columns(grid, columns, clock)
        layout = layouts.replicate_columns(grid, columns)
        numeric = [index for index, each in columns.items() if each.key in QUANTITIES or each.key == "time"]
        numbers = Numbers(grid, numeric, decimal_mark)
        elapsed: times.Times = {}
        origin, unit = None, time_unit or "d"
        if clock is not None and columns[clock].key == "date":
            start = start or times.stated_start(grid, clock, date_order)
            elapsed, origin = times.dated(grid, clock, start, date_order)
        elif clock is not None:
            elapsed, unit = times.counted(grid, clock, numbers, columns[clock].unit, time_unit)
        rows = _rows(grid, columns, layout, numbers, elapsed, None if partial else clock)
        numbers.finish()
        if not any(row.readings if partial else "conc" in row.readings for row in rows):
            raise InputError(f"No row below the header holds a {'value' if partial else 'concentration'}.")
        if origin:
            checks.note_origin(grid, rows, origin, assumed=start is None)
        checks.check_phases(grid, single(grid, columns, "phase"), headings, elapsed)
        if not partial:
            checks.check_one_table(headings, rows)
            checks.check_levels(grid, columns, rows, pool=pool_levels)
        described = _describe(grid, columns, layout, share_units=not partial)
        grid.notes += fractions_to_per_cent(rows, described)
        grouped = single(grid, columns, "group") is not None
        return VesselTable(tuple(rows), described, unit, tuple(grid.notes), origin, grouped)


def _find_clock(grid: Grid, columns: dict[int, Header], *, partial: bool) -> int | None:
    """The column that says when each row was sampled. Days or hours come before dates."""
    clock = single(grid, columns, "time")
    days = [index for index, header in columns.items() if header.key == "date"]
    if clock is None or (len(days) == 1 and layouts.join_date_and_time(grid, columns, days[0], clock)):
        clock = single(grid, columns, "date")
    elif times.holds_dates(grid, clock):
        columns[clock] = Header("date")
    keys = {header.key for header in columns.values()}
    if clock is None and partial and "replicate" not in keys:
        raise headers.missing(grid, "the replicate's label or the sampling time", "replicate” or “time")
    if clock is None and not partial:
        raise headers.missing(grid, "the sampling time", "time")
    if not (keys & QUANTITIES.keys() if partial else "conc" in keys):
        raise headers.missing(grid, "the concentration in worms", "conc")
    return clock


def _check_columns(grid: Grid, columns: dict[int, Header], clock: int | None) -> None:
    headers.check_units(grid, columns)
    gather_units(grid, columns)
    check_unread_columns(grid, columns)
    headers.note_passed_over(grid, {i for i, header in columns.items() if header.key != "date" or i == clock})


def _rows(
    grid: Grid,
    columns: dict[int, Header],
    layout: dict[str, dict[str, int]],
    numbers: Numbers,
    elapsed: times.Times,
    clock: int | None,
) -> list[Row]:
    groups = read_groups(grid, single(grid, columns, "group"))
    labels = single(grid, columns, "replicate")
    measured = {index: QUANTITIES[key] for each in layout.values() for key, index in each.items()}
    rows = []
    for row, group in zip(grid.rows, groups, strict=True):
        read = {index: numbers.measured(row, index, quantity) for index, quantity in measured.items()}
        label, time = read_label(grid, row, labels), elapsed.get(row.number)
        found = []
        for side, places in layout.items():
            readings = {key: reading for key, index in places.items() if (reading := read[index])}
            _check_row(grid, row, places, readings, clock)
            found.append(Row(row.number, group, f"{label} {side}".strip(), time, readings))
        if len(found) > 1:  # a replicate with no cell of its own was not taken
            own = [any(read[i] and columns[i].replicate for i in each.values()) for each in layout.values()]
            found = [each for each, taken in zip(found, own, strict=True) if taken] or found[:1]
        rows += found
        if len(rows) > MOST_ROWS:
            raise too_many_rows()
    if len(layout) > 1:
        grid.notes.append(f"Replicates {listed(layout)} stand side by side, and were read as a row each.")
    return rows


def _check_row(
    grid: Grid, row: GridRow, places: dict[str, int], readings: dict[str, Reading], clock: int | None
) -> None:
    if clock is not None and times.is_reserve(row[clock]) and "conc" in readings:
        problem = f"The time is missing for the concentration {quoted(readings['conc'].text)}."
        grid.complain(row, clock, f"{problem} Only an unused reserve has none.")
    dead, introduced = readings.get("dead"), readings.get("introduced")
    if dead and introduced and (dead.value or 0) > (introduced.value or 0):
        grid.complain(
            row, places["dead"], f"{quoted(dead.text)} is more than the {introduced.text} introduced."
        )


def _describe(
    grid: Grid, columns: dict[int, Header], layout: dict[str, dict[str, int]], *, share_units: bool
) -> dict[str, Column]:
    places = {key: index for each in reversed(layout.values()) for key, index in each.items()}
    described = {
        key: Column(str(grid.headers[index]), columns[index].unit, columns[index].basis)
        for key, index in sorted(places.items(), key=lambda item: item[1])
    }
    for family in (("conc", "soil"), ("mass_start", "mass_transfer", "mass_unpurged", "mass_end")):
        stated = {described[key].unit for key in family if key in described} - {""}
        for key in family if stated and share_units else ():
            if key in described and not described[key].unit:
                doubtful = len(stated | _units_in_titles(grid) if key in ("conc", "soil") else stated) > 1
                if doubtful or units.dimension(min(stated)).endswith("volume"):
                    raise InputError(
                        f"Give {grid.column(places[key])} a unit, as the columns beside it have."
                    )
                described[key] = replace(described[key], unit=min(stated))
                grid.notes.append(
                    f"With no unit, {grid.column(places[key])} was taken to be in {min(stated)} too."
                )
    return described


def _units_in_titles(grid: Grid) -> set[str]:
    """A title such as "Residues in µg/kg" may be meant for the column that states no unit."""
    titles = " ".join(remarks.text_of(row)[:500] for row in grid.titles)
    return {units.parse_unit(found)[0] for found in re.findall(r"\b[pnµμum]g ?/ ?k?g\b", titles)}
