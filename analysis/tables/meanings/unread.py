"""Columns that are not read, and that may not be passed over because they change what the others mean."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.tables.formats.cells import quoted, read_number
from analysis.tables.meanings.headers import Header
from analysis.tables.shapes.grid import Grid, GridRow, listed
from analysis.tables.tidy.readings import is_blank

_ONE_THING = re.compile(
    "analyte|substance|compound|chemical|test item|species|(?:sample )?matrix|sample type|compartment|medium"
)
_LEVEL = re.compile(r"nominal|dose|level|(?:nominal|test|exposure|dose) (?:conc|concentration|level|soil)")
_REMARK = re.compile(r"|(?:qualifier|flag|sign|remark|comment|note)s?|status")
_CENSORED = re.compile(r"(?:is )?censored|(?:below )?lo[qd] flag|below lo[qd]|bql|blq")
_EXCLUDED = re.compile("excluded?|outlier|omit(?:ted)?")
_MEAN = re.compile(r"(?:mean|average|median|mittelwert|moyenne)\W*(?:n ?= ?\d+\W*)?", re.I)
_NO = ("0", "no", "n", "false", "f")


@dataclass(frozen=True)
class _Unread:
    grid: Grid
    columns: dict[int, Header]  # those that are read
    index: int
    name: str  # its header, in lower case and without a unit
    rows: list[GridRow]  # where it holds anything

    def known(self, *keys: str) -> list[int]:
        return [index for index, header in self.columns.items() if header.key in keys]

    def cell(self, row: GridRow) -> str:
        return f"{self.grid.place(row, self.index)}: {quoted(row[self.index])}"

    def kinds(self) -> list[str]:
        return list({row[self.index].casefold(): quoted(row[self.index]) for row in self.rows}.values())


def check_unread_columns(grid: Grid, columns: dict[int, Header]) -> None:
    """The user can still have such a column passed over, by mapping it to nothing."""
    for index, header in enumerate(grid.headers):
        if index in columns or index in grid.mapped:
            continue
        name = " ".join(re.findall(r"\w+", re.split(r"[(\[]", header[:200].casefold().replace("_", " "))[0]))
        column = _Unread(grid, columns, index, name, [row for row in grid.rows if not is_blank(row[index])])
        for faults in (_limits, _exclusions, _means, _mixtures, _levels, _replicates):
            for fault in faults(column):
                raise InputError(fault)


def _limits(column: _Unread) -> Iterator[str]:
    is_remark, is_flag = _REMARK.fullmatch(column.name), _CENSORED.fullmatch(column.name)
    results = column.known("conc", "soil")
    for row in column.rows:
        text = row[column.index]
        if text == "<":
            yield f"{column.cell(row)} stands apart from its number. Write it like <0.002."
        flagged = (is_flag and text.casefold() not in _NO) or (is_remark and _is_below(text))
        if flagged and results and not any(_is_below(row[index]) for index in results):
            yield f"{column.cell(row)} marks a result as below a limit. Write <LOQ or <0.002 in its own cell."


def _exclusions(column: _Unread) -> Iterator[str]:
    for row in column.rows if _EXCLUDED.fullmatch(column.name) else ():
        if row[column.index].casefold() not in _NO:
            yield (
                f"{column.cell(row)} marks a row as excluded, but every row of a table is used. "
                "Remove the row, or this column."
            )


def _means(column: _Unread) -> Iterator[str]:
    means = [row for row in column.rows if _MEAN.fullmatch(row[column.index][:40])]
    if 0 < len(means) < len(column.grid.rows):
        yield f"{column.cell(means[0])} seems to mark a summary of other rows. Remove such rows."


def _mixtures(column: _Unread) -> Iterator[str]:
    if _ONE_THING.fullmatch(column.name) and len(kinds := column.kinds()) > 1:
        where = column.grid.column(column.index)
        yield f"A vessel table is about one {column.name}, but {where} has {listed(kinds)}."


def _levels(column: _Unread) -> Iterator[str]:
    """A zero is clean soil where it has its times to itself, and otherwise a control."""
    if column.known("group") or not _LEVEL.fullmatch(column.name):
        return
    clock, by_time = next(iter(column.known("time", "date")), None), defaultdict(set)
    for row in column.rows:
        by_time[row[clock]].add(row[column.index])
    above_zero = {text for texts in by_time.values() for text in texts if text.strip("0.,")}
    if clock is not None and (len(above_zero) > 1 or sum(len(each) > 1 for each in by_time.values()) > 1):
        yield (
            f"The table has several exposure levels in {column.grid.column(column.index)}: "
            f"{listed(column.kinds())}. Add a “group” column that names each row's treatment."
        )


def _replicates(column: _Unread) -> Iterator[str]:
    """Prism, and a merged header, name only the first of the replicates that stand side by side."""
    follows_results = column.index - 1 in column.known("conc")
    numbers = [row for row in column.rows if row[column.index][0] in "0123456789<"]
    if follows_results and not column.grid.headers[column.index] and 2 * len(numbers) > len(column.grid.rows):
        yield (
            f"{column.cell(numbers[0])} has no header. If these are further replicates, "
            "head the columns “conc 1”, “conc 2” and so on."
        )


def _is_below(text: str) -> bool:
    with suppress(InputError):
        return bool((reading := read_number(text, decimal_mark=".")) and reading.qualifier)
    return False
