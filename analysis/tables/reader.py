"""The one reader of vessel tables, for the command, the pages and the API."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from statistics import fmean

from analysis.errors import InputError
from analysis.guideline.quantities import QUANTITIES
from analysis.tables import headers, layouts, times, units
from analysis.tables.cells import quoted
from analysis.tables.column_units import gather_units
from analysis.tables.grid import Grid, GridRow, listed, naming
from analysis.tables.headers import Header, single
from analysis.tables.labels import DEFAULT_GROUP, is_control, read_groups, read_label
from analysis.tables.levels import exposure_levels
from analysis.tables.readings import Numbers
from analysis.tables.sheet import MOST_ROWS, too_many_rows
from analysis.tables.table import Column, Reading, Row, VesselTable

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
        clock = _prepare(grid, columns, partial=partial)
        layout = layouts.replicate_columns(grid, columns)
        measured = {index for each in layout.values() for index in each.values()}
        has_dates = clock is not None and (columns[clock].key == "date" or times.holds_dates(grid, clock))
        numbers = Numbers(
            grid, measured | ({clock} if clock is not None and not has_dates else set()), decimal_mark
        )
        elapsed: times.Times = {}
        origin, unit = None, time_unit or "d"
        if clock is not None and has_dates:
            start = start or times.stated_start(grid, clock, date_order)
            elapsed, origin = times.dated(grid, clock, start, date_order)
        elif clock is not None:
            elapsed, unit = times.counted(grid, clock, numbers, columns[clock].unit, time_unit)
        rows = _rows(grid, columns, layout, numbers, elapsed, None if partial else clock)
        numbers.finish()
        if not any(row.readings if partial else "conc" in row.readings for row in rows):
            raise InputError(
                f"No row below the header holds a {'value' if partial else 'concentration in worms'}."
            )
        if origin:
            _note_origin(grid, rows, origin, assumed=start is None)
        _check_phases(grid, columns, elapsed)
        if not partial:
            _check_levels(grid, columns, rows, pool=pool_levels)
        described = _describe(grid, columns, layout, share_units=not partial)
        grouped = single(grid, columns, "group") is not None
        return VesselTable(tuple(rows), described, unit, tuple(grid.notes), origin, grouped)


def _prepare(grid: Grid, columns: dict[int, Header], *, partial: bool) -> int | None:
    """Checks the header, and finds the column that says when each row was sampled."""
    clock = single(grid, columns, "time")
    if clock is None:
        clock = single(grid, columns, "date")
    keys = {header.key for header in columns.values()}
    if clock is None and not (partial and "replicate" in keys):
        raise headers.missing(grid, "the sampling time", "time")
    if not (keys & QUANTITIES.keys() if partial else "conc" in keys):
        raise headers.missing(grid, "the concentration in worms", "conc")
    layouts.drop_remarks(grid, columns)
    if clock is not None and columns[clock].fault and times.holds_dates(grid, clock):
        columns[clock] = Header("date")  # the brackets hold a format
    headers.check_units(grid, columns)
    gather_units(grid, columns)
    layouts.check_unread_columns(grid, columns)
    headers.note_passed_over(grid, {i for i, header in columns.items() if header.key != "date" or i == clock})
    return clock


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


def _note_origin(grid: Grid, rows: list[Row], origin: date, *, assumed: bool) -> None:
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


def _check_phases(grid: Grid, columns: dict[int, Header], elapsed: times.Times) -> None:
    if (column := single(grid, columns, "phase")) is None:
        return
    timed = [(row, row[column].casefold(), elapsed[row.number]) for row in grid.rows if row.number in elapsed]
    last = max(
        (time for _, phase, time in timed if phase.startswith(("u", "acc", "exp"))), default=timedelta(0)
    )
    for row, phase, time in timed:
        if (phase.startswith(("el", "dep")) or phase in ("e", "d")) and time < last:
            raise InputError(
                f"{grid.place(row, column)}: {quoted(row[column])} is sampled before uptake ends. "
                "Count time from the start of exposure through both phases."
            )


def _check_levels(grid: Grid, columns: dict[int, Header], rows: list[Row], *, pool: bool) -> None:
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
                if len(stated) > 1 or units.dimension(min(stated)).endswith("volume"):
                    raise InputError(
                        f"Give {grid.column(places[key])} a unit, as the columns beside it have."
                    )
                described[key] = replace(described[key], unit=min(stated))
                grid.notes.append(
                    f"With no unit, {grid.column(places[key])} was taken to be in {min(stated)} too."
                )
    return described
