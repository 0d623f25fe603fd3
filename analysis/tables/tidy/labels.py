"""The names of a table's groups and replicates."""

from analysis.errors import InputError
from analysis.tables.formats.cells import quoted, refuse_faulty
from analysis.tables.meanings.words import is_control, name_key
from analysis.tables.shapes.grid import Grid, GridRow, listed, rows_named

DEFAULT_GROUP = "treated"
LONGEST_LABEL = 60


def read_label(grid: Grid, row: GridRow, column: int | None) -> str:
    if column is None or not (text := row[column]):
        return ""
    try:
        refuse_faulty(text)
        if len(text) > LONGEST_LABEL:
            raise InputError(f"{quoted(text)} is longer than {LONGEST_LABEL} characters.")
    except InputError as error:
        grid.complain(row, column, error)
    return " ".join("".join(sign for sign in text if sign.isprintable() or sign.isspace()).split())


def read_groups(grid: Grid, column: int | None) -> list[str]:
    if column is None:
        return [DEFAULT_GROUP] * len(grid.rows)
    spellings: dict[str, str] = {}
    names = [read_label(grid, row, column) for row in grid.rows]
    unified = [spellings.setdefault(name_key(name), name) for name in names]
    if respelt := {name: first for name, first in zip(names, unified, strict=True) if name != first}:
        pairs = listed(f"{quoted(name)} as {quoted(first)}" for name, first in respelt.items())
        grid.notes.append(f"Groups that differ only in letter case or a full stop are one: read {pairs}.")
    blank = [row for row, name in zip(grid.rows, names, strict=True) if not name]
    if blank and len(spellings) > 1:
        controls = [name for name in names if is_control(name)]
        others = [name for name in spellings if name not in ("", DEFAULT_GROUP) and not is_control(name)]
        # A name written once may be meant for the rows below it too.
        if others or (controls and (DEFAULT_GROUP in spellings or len(controls) == len(set(controls)))):
            for row in blank:
                grid.complain(row, column, "The group is empty, though other rows name theirs. Fill it in.")
        grid.notes.append(
            f"With no group, so taken as “{DEFAULT_GROUP}”: {rows_named(r.number for r in blank)}."
        )
    return [name or spellings.get(DEFAULT_GROUP, DEFAULT_GROUP) for name in unified]
