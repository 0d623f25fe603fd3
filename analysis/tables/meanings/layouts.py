"""A vessel table's columns, however they are laid out: units below or beside, replicates side by side."""

import re
from collections.abc import Mapping
from dataclasses import replace

from analysis.errors import InputError
from analysis.guideline.quantities import QUANTITIES
from analysis.tables.meanings.headers import Header, Vocabulary, single, unit_of
from analysis.tables.shapes.grid import Grid, read_grid
from analysis.tables.tidy.readings import is_blank

_CONC = "conc,concentration,c,residue,residues"
_WORM = "worm,worms,earthworm,earthworms,tissue,organism,body"


def _both_ways(firsts: str, seconds: str) -> str:
    return ",".join(
        f"{first} {second},{second} {first},{first} in {second}"
        for first in firsts.split(",")
        for second in seconds.split(",")
    )


MEASURED_NAMES = {
    "conc": f"ca,cworm,concentration,internal concentration,{_both_ways(_CONC, _WORM)}",
    "soil": f"cs,csoil,exps,expw,{_both_ways(_CONC, 'soil')}",
    "introduced": "worms introduced",
    "dead": "dead or missing,dead worms",
    "dead_at_transfer": "dead or missing at transfer",
    "mass_start": "start mass,initial mass,initial weight,weight start,fresh mass on day 0",
    "mass_transfer": "transfer mass,weight transfer,fresh mass at transfer",
    "mass_unpurged": "fresh mass before purging",
    "mass_end": "end mass,final mass,final weight,weight end,final fresh mass",
    "worm_dry": "dry matter of worms",
    "soil_dry": "dry matter of soil",
    "lipid": "lipid content,lipid content of worms",
    "cocoons": "",
}
VESSEL_TABLE = Vocabulary(
    {
        "time": "day,days,hour,hours,t,sampling day,sampling time,study day,test day,time point,timepoint,"
        "exposure day,exposure time",
        "date": "sampling date,date time,datetime,sampled,sampled on,sampled at",
        "group": "treatment,treatment group",
        "replicate": "vessel,rep,replicate no,vessel no,vessel code,vessel id,replicate id",
        **MEASURED_NAMES,
        "unit": "units,basis",
        "phase": "",
    },
    essential=("time", "date", "conc"),
)
_LABEL = re.compile(r"(?:replicate|repl?|r|vessel)[\s_.\-#]*([0-9]{1,3}|\b[a-z])\s*([(\[].*)?", re.I)
_BARE_LABEL = re.compile(r"[0-9]{1,2}|[A-Za-z]")
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}:[0-9]{2}")
_SAME_FOR_THE_ROW = ("soil", "introduced")


def open_table(content: bytes, sheet: str | None, header_row: int | None) -> Grid:
    grid = read_grid(content, known=_weight, sheet=sheet, header_row=header_row)
    for _ in range(2):
        _join_second_header(grid)
    return grid


def read_columns(grid: Grid, mapping: Mapping[str, str] | None) -> dict[int, Header]:
    columns = VESSEL_TABLE.columns(grid, mapping)
    if all(i in grid.mapped and each.replicate for i, each in columns.items() if each.key == "conc"):
        labelled = {i: found for i, text in enumerate(grid.headers) if (found := _as_concentration(text))}
        if len(labelled) > 1:
            columns |= {index: header for index, header in labelled.items() if index not in grid.mapped}
    return dict(sorted(columns.items()))


def replicate_columns(grid: Grid, columns: dict[int, Header]) -> dict[str, dict[str, int]]:
    """For each replicate in a row, the column of each quantity. The usual row has one, with no label."""
    measured = {index: header for index, header in columns.items() if header.key in QUANTITIES}
    labels = list(dict.fromkeys(header.replicate for header in measured.values() if header.replicate))
    if len(labels) == 1:  # a footnote's mark, as likely as not
        labels, measured = [], {index: replace(each, replicate="") for index, each in measured.items()}
    layout: dict[str, dict[str, int]] = {label: {} for label in labels or [""]}
    first: dict[str, int] = {}
    for index, header in measured.items():
        other = measured[first.setdefault(header.key, index)]
        if (other.unit, other.basis) != (header.unit, header.basis) and other.replicate != header.replicate:
            raise InputError(f"Give {grid.column(first[header.key])} and {grid.column(index)} the same unit.")
        if len(labels) > 1 and not header.replicate and header.key not in _SAME_FOR_THE_ROW:
            raise InputError(
                f"Replicates stand side by side, but {grid.column(index)} belongs to none of them. "
                f"Give each its own, such as “{header.key} {labels[0]}”."
            )
        for label in [header.replicate] if header.replicate else layout:
            if (rival := layout[label].setdefault(header.key, index)) != index:
                single(grid, {rival: header, index: header}, header.key)
    return layout


def join_date_and_time(grid: Grid, columns: dict[int, Header], day: int, clock: int) -> bool:
    """Where the "time" beside a date is the time of day, and so no elapsed time."""
    if not any(_TIME_OF_DAY.match(row[clock]) for row in grid.rows):
        return False
    for row in grid.rows:
        if row[day]:
            row.cells[day] = f"{row[day]} {row[clock]}".strip()
    columns[clock] = Header("time_of_day")
    return True


def _weight(text: str) -> int:
    return VESSEL_TABLE.weight(text) or bool(_LABEL.fullmatch(text[:100]))


def _as_concentration(text: str) -> Header | None:
    label = _LABEL.fullmatch(text[:100])
    return VESSEL_TABLE.read(f"conc {label[1]} {label[2] or ''}") if label else None


def _join_second_header(grid: Grid) -> None:
    """A row of units, or of replicates' labels, below the names."""
    if not grid.rows:
        return
    row, joined, name = grid.rows[0], list(grid.headers), ""
    spread = any(cell and not header for cell, header in zip(row.cells, grid.headers, strict=False))
    found = False
    for index, cell in enumerate(row.cells):
        name = grid.headers[index] or name
        header = VESSEL_TABLE.read(name)
        if is_blank(cell) or cell == name or header is None:
            continue
        label = _LABEL.fullmatch(cell[:100])
        if header.key in QUANTITIES and (label or (spread and _BARE_LABEL.fullmatch(cell))):
            joined[index], found = f"{name} {label[1] if label else cell}", True
        elif _is_unit(header.key, cell):
            if not (header.unit and unit_of(header.key, cell)[0] == header.unit):
                joined[index] = f"{name} ({cell.strip('()[]')})"
            found = found or header.key in QUANTITIES or header.key == "time"
        else:
            return
    if found:
        grid.headers, grid.rows = joined, grid.rows[1:]
        grid.notes.append(f"Row {row.number} was read as part of the header.")


def _is_unit(key: str, text: str) -> bool:
    if key != "time" and not (key in QUANTITIES and QUANTITIES[key].unit):
        return text[0] in "([" or text.casefold() in ("n", "no", "no.", "#", "count", "id")
    try:
        return any(unit_of(key, text[:100]))
    except InputError:
        return False
