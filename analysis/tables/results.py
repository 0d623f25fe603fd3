"""An analytical laboratory's results, which know each sample by its code alone."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.guideline.quantities import QUANTITIES, Kind
from analysis.snapshot import Basis
from analysis.tables.formats.cells import quoted, refuse_faulty
from analysis.tables.meanings import headers
from analysis.tables.meanings.headers import Header, Vocabulary, single, unit_of
from analysis.tables.meanings.layouts import MEASURED_NAMES
from analysis.tables.shapes.grid import Grid, GridRow, naming, read_grid, rows_named
from analysis.tables.table import Reading
from analysis.tables.tidy.readings import Numbers, is_blank

RESULTS = Vocabulary(
    {
        "sample": "sample code,sample id,sample name,sample no,code,vessel,vessel code,replicate,label",
        "conc": f"{MEASURED_NAMES['conc']},result,value",
        **{key: MEASURED_NAMES[key] for key in ("soil", "worm_dry", "soil_dry", "lipid")},
        "pore_water": "concentration in pore water",
        "matrix": "sample type,material",
        "analyte": "substance,compound,parameter",
        "unit": "units",
        "basis": "",
        "qualifier": "sign",
    },
    essential=("sample", "conc", "soil"),
)
_MATRICES = {
    "conc": ("worm", "earthworm", "enchytraeid", "tissue"),
    "soil": ("soil",),
    "pore_water": ("pore",),
}


@dataclass(frozen=True)
class Result:
    row: int
    code: str
    quantity: str
    reading: Reading
    unit: str  # empty where the file states none
    basis: Basis
    analyte: str  # empty where the file names none


@dataclass(frozen=True)
class Results:
    results: tuple[Result, ...]
    notes: tuple[str, ...]


def read_results(
    content: bytes,
    name: str = "",
    *,
    mapping: Mapping[str, str] | None = None,
    decimal_mark: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> Results:
    """Worms and soil stand in columns of their own, or in one column with `matrix` beside it."""
    with naming(name):
        grid = read_grid(content, known=RESULTS.weight, sheet=sheet, header_row=header_row)
        columns = RESULTS.columns(grid, mapping)
        at = {key: single(grid, columns, key) for key in RESULTS.keys}
        measured = {index: header for index, header in columns.items() if header.key in QUANTITIES}
        if (codes := at["sample"]) is None:
            raise headers.missing(grid, "the sample's code", "sample")
        if not measured:
            raise headers.missing(grid, "a result", "conc")
        headers.check_units(grid, columns)
        headers.note_passed_over(grid, set(columns))
        _check_matrix_is_told(grid, at)
        numbers = Numbers(grid, measured, decimal_mark)
        results: list[Result] = []
        waiting = []
        for row in grid.rows:
            found = [_result(grid, row, index, header, at, numbers) for index, header in measured.items()]
            results += filter(None, found)
            if not any(found):
                waiting.append(row.number)
            elif not row[codes]:
                grid.complain(row, codes, "The sample's code is missing.")
        numbers.finish()
        if not results:
            raise InputError("No row below the header holds a result.")
        if waiting:
            grid.notes.append(f"With no result: {rows_named(waiting)}.")
        return Results(tuple(results), tuple(grid.notes))


def _check_matrix_is_told(grid: Grid, at: dict[str, int | None]) -> None:
    column = at["conc"]
    if column is None or at["matrix"] is not None or at["soil"] is not None or column in grid.mapped:
        return
    if grid.headers[column].casefold().startswith(("result", "value")):
        raise InputError(
            f"Nothing says whether {grid.column(column)} is of worms or of soil. "
            "Name it “conc” or “soil”, or add a “matrix” column."
        )


def _result(
    grid: Grid, row: GridRow, column: int, header: Header, at: dict[str, int | None], numbers: Numbers
) -> Result | None:
    quantity = QUANTITIES[header.key]
    sign = row[at["qualifier"]] if quantity.has_analyte else ""
    if is_blank(sign) or sign == "=":
        reading = numbers.measured(row, column, quantity)
    elif sign == "<" and row[column]:
        reading = numbers.read(row, column, type(row[column])("<" + row[column].lstrip("< ")))
    else:
        reading = numbers.read(row, column, f"{sign} {row[column]}".strip())
    if reading is None:
        return None
    key, unit, basis = header.key, header.unit, header.basis
    looking_at = at["matrix"]
    try:
        if key == "conc" and looking_at is not None:
            key = _matrix(row[looking_at])
        for looking_at in (at["unit"], at["basis"]) if quantity.has_analyte else ():
            if not is_blank(text := row[looking_at]):
                unit, basis = _agreed(unit, basis, key, text)
        for looking_at in (at["sample"], at["analyte"]):
            refuse_faulty(row[looking_at])
    except InputError as error:
        grid.complain(row, column if looking_at is None else looking_at, error)
        return None
    if QUANTITIES[key].kind is Kind.NUMBER:
        basis = Basis.UNSTATED
    analyte = row[at["analyte"]] if quantity.has_analyte else ""
    return Result(row.number, str(row[at["sample"]]), key, reading, unit, basis, str(analyte))


def _matrix(text: str) -> str:
    words = text.casefold()
    found = [key for key, names in _MATRICES.items() if any(name in words for name in names)]
    if len(found) == 1 or "pore_water" in found:
        return found[-1]
    raise InputError(f"{quoted(text)} is not a matrix. Write worms, soil or pore water.")


def _agreed(unit: str, basis: Basis, key: str, text: str) -> tuple[str, Basis]:
    own_unit, own_basis = unit_of(key, text)
    if (unit and own_unit and unit != own_unit) or (basis and own_basis and basis != own_basis):
        raise InputError(
            f"{quoted(text)} contradicts {f'{unit} {basis}'.strip()}, which is stated beside it."
        )
    return unit or own_unit, basis or own_basis
