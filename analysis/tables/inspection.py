"""How a file's columns are understood, for a user to see and change even where reading it fails."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

from analysis.tables.formats.sheet import column_letter
from analysis.tables.meanings import layouts
from analysis.tables.meanings.headers import Header, Vocabulary
from analysis.tables.shapes.grid import naming, read_grid

_EXAMPLES = 4


@dataclass(frozen=True)
class SeenColumn:
    letter: str
    text: str  # its header
    examples: tuple[str, ...]
    read_as: Header | None  # None where it is passed over


@dataclass(frozen=True)
class Inspection:
    sheet: str
    sheets: tuple[str, ...]
    header_row: int
    rows: int
    columns: tuple[SeenColumn, ...]  # those that hold anything


def inspect_table(
    content: bytes,
    name: str = "",
    *,
    vocabulary: Vocabulary = layouts.VESSEL_TABLE,
    mapping: Mapping[str, str] | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> Inspection:
    with naming(name):
        if vocabulary is layouts.VESSEL_TABLE:
            grid = layouts.open_table(content, sheet, header_row)
            understood = layouts.read_columns(grid, mapping)
        else:
            grid = read_grid(content, known=vocabulary.weight, sheet=sheet, header_row=header_row)
            understood = vocabulary.columns(grid, mapping)
    columns = []
    for index, text in enumerate(grid.headers):
        cells = dict.fromkeys(islice(filter(None, (row[index][:40] for row in grid.rows[:2000])), 200))
        if text or cells:
            examples = tuple(islice(cells, _EXAMPLES))
            columns.append(SeenColumn(column_letter(index), text[:200], examples, understood.get(index)))
    return Inspection(grid.sheet, grid.sheets, grid.header_row, len(grid.rows), tuple(columns))
