"""Any headed table of text cells, with the row numbers and column letters that its user sees."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from analysis.errors import InputError
from analysis.tables.formats.cells import quoted
from analysis.tables.formats.files import read_sheets
from analysis.tables.formats.sheet import HEADER_WITHIN, MOST_ROWS, Line, Sheet, column_letter, too_many_rows

_MOST_PROBLEMS = 10


@dataclass(frozen=True, slots=True)
class GridRow:
    number: int  # as a spreadsheet counts rows
    cells: list[str]

    def __getitem__(self, column: int | None) -> str:
        """Columns count from 0. The cell is empty beyond the row's end, and for no column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass
class Grid:
    headers: list[str]  # one for each column; empty where a column has none
    rows: list[GridRow]  # below the header, without blank ones
    header_row: int
    titles: list[GridRow]  # above the header
    sheet: str = ""
    sheets: tuple[str, ...] = ()  # every sheet that holds anything
    separator: str = ""  # empty for a workbook
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    mapped: set[int] = field(default_factory=set)  # the columns that the user has decided about

    def column(self, column: int) -> str:
        header = self.headers[column]
        return f"column {column_letter(column)}" + (f" ({quoted(header)})" if header else "")

    def place(self, row: GridRow, column: int) -> str:
        return f"Row {row.number}, {self.column(column)}"

    def complain(self, row: GridRow, column: int, problem: object) -> None:
        """Keeps a cell's fault for `check`, so that the user learns of several at once."""
        self.problems.append(f"{self.place(row, column)}: {problem}")
        if len(self.problems) >= _MOST_PROBLEMS:
            self.problems.append("Reading stopped there. Later rows may have faults too.")
            self.check()

    def check(self) -> None:
        if self.problems:
            raise InputError("\n".join(self.problems))


@contextmanager
def naming(file_name: str) -> Iterator[None]:
    """Puts the file's name before a refusal."""
    try:
        yield
    except InputError as error:
        if file_name:
            error.args = (f"{file_name}: {error}",)
        raise


def read_grid(
    content: bytes,
    name: str = "",
    *,
    known: Callable[[str], int] = lambda header: 0,
    sheet: str | None = None,
    header_row: int | None = None,
) -> Grid:
    """`known` is true, or a weight, for a header that the caller expects.

    It tells the header from title rows, and the table's sheet from other sheets.
    """
    with naming(name):
        sheets = [each for each in read_sheets(content, lambda lines: _best(lines, known)[0]) if each.lines]
        if not sheets:
            raise InputError("The file is empty.")
        chosen = _choose(sheets, sheet, known)
        grid = _headed(chosen, _header_index(chosen.lines, header_row, known))
        grid.sheets = tuple(each.name for each in sheets if each.name)
        if others := [quoted(each.name) for each in sheets if each is not chosen]:
            grid.notes.append(f"Sheet {quoted(chosen.name)} was read. Passed over: {listed(others)}.")
        return grid


def listed(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def rows_named(numbers: Iterable[int]) -> str:
    unique = list(dict.fromkeys(numbers))
    return f"row{'s' if len(unique) > 1 else ''} {listed(unique)}"


def _best(lines: list[Line], known: Callable[[str], int]) -> tuple[int, int]:
    """The weight of the first row that is most like a header, and its index."""
    weights = [
        sum(known(cell) for cell in set(cells[:300]) if cell and not cell[0].isdigit())
        for _, cells in lines[:HEADER_WITHIN]
    ]
    return (max(weights), weights.index(max(weights))) if weights else (0, 0)


def _choose(sheets: list[Sheet], wanted: str | None, known: Callable[[str], int]) -> Sheet:
    names = listed(quoted(each.name) for each in sheets)
    if wanted:
        if found := [each for each in sheets if each.name.casefold() == wanted.casefold()]:
            return found[0]
        raise InputError(
            f"There is no sheet {quoted(wanted)} with anything in it. "
            + (f"The workbook has {names}." if sheets[0].name else "A text file has no sheets.")
        )
    shown = [each for each in sheets if not each.hidden] or sheets
    weights = [_best(each.lines, known)[0] for each in shown]
    rivals = [each for each, weight in zip(shown, weights, strict=True) if 2 * weight > max(weights)]
    if len(rivals) > 1:
        raise SeveralSheets([each.name for each in rivals])
    return (rivals or shown)[0]


class SeveralSheets(InputError):
    def __init__(self, names: list[str]) -> None:
        self.names = names
        super().__init__(
            f"The sheets {listed(map(quoted, names))} each hold a table. "
            "Say which sheet to read, or save that one alone."
        )


def _header_index(lines: list[Line], wanted: int | None, known: Callable[[str], int]) -> int:
    if wanted is not None:
        for index, (number, _) in enumerate(lines):
            if number == wanted:
                return index
        raise InputError(f"Row {wanted} is empty, so it cannot be the header.")
    filled = [sum(map(bool, cells)) for _, cells in lines[: 2 * HEADER_WITHIN]]
    usual = Counter(reversed(filled)).most_common(1)[0][0]
    weight, index = _best(lines, known)
    if weight and (filled[index] > 1 or usual == 1):
        return index
    return next(index for index, count in enumerate(filled) if count >= usual)


def _headed(sheet: Sheet, index: int) -> Grid:
    number, headers = sheet.lines[index]
    rows = [GridRow(*line) for line in sheet.lines[index + 1 :]]
    titles = [GridRow(*line) for line in sheet.lines[:index]]
    grid = Grid(list(headers), [], number, titles, sheet.name, (), sheet.separator, sheet.notes)
    if titles:
        grid.notes.append(f"Passed over above the header: {rows_named(row.number for row in titles)}.")
    passed: dict[str, list[int]] = {}
    for row in rows:
        if row.cells == headers:
            passed.setdefault("a repeated header", []).append(row.number)
        elif row.cells[0].startswith("# ") and not row.cells[0][2:3].isdigit():
            passed.setdefault("a comment", []).append(row.number)
        else:
            grid.rows.append(row)
    grid.notes += [f"Passed over as {why}: {rows_named(numbers)}." for why, numbers in passed.items()]
    if len(grid.rows) > MOST_ROWS:
        raise too_many_rows()
    if sheet.separator:
        _check_widths(grid, sheet.widths)
    if hidden := [row.number for row in grid.rows if row.number in sheet.hidden_rows]:
        grid.notes.append(f"Hidden in the workbook, and read like the others: {rows_named(hidden)}.")
    grid.headers += [""] * (max((len(row.cells) for row in grid.rows), default=0) - len(headers))
    return grid


def _check_widths(grid: Grid, widths: dict[int, int]) -> None:
    """A row with a cell too many has usually had a number split at its decimal comma."""
    width = widths[grid.header_row]
    uneven = len({widths[row.number] for row in grid.rows}) > 1
    for row in grid.rows:
        padded_oddly = uneven and grid.separator == "," and widths[row.number] > width
        if (len(row.cells) > width or padded_oddly) and any(cell[:1].isdigit() for cell in row.cells):
            advice = "Give each column a header."
            if grid.separator == ",":
                advice += " A number with a decimal comma needs quotation marks, or semicolons between cells."
            raise InputError(
                f"Row {row.number}, {quoted(grid.separator.join(row.cells))}, has {widths[row.number]} cells "
                f"and the header has {width}. {advice}"
            )
    if short := [row.number for row in grid.rows if 1 < widths[row.number] < len(grid.headers)]:
        grid.notes.append(
            f"Shorter than the header, so the last cells are taken as empty: {rows_named(short)}."
        )
