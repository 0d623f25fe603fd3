"""The vessel table as the reader hands it on: one row per replicate."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from analysis.guideline.quantities import QUANTITIES, Scope
from analysis.snapshot import Basis, Qualifier


@dataclass(frozen=True)
class Reading:
    text: str  # as it stood in the cell
    value: Decimal | None  # the limit, for "<0.002"; None for "<LOQ" and "n.d."
    qualifier: Qualifier = Qualifier.NONE


@dataclass(frozen=True)
class Column:
    header: str
    unit: str = ""  # a symbol of tables.units; empty where the file states none
    basis: Basis = Basis.UNSTATED


@dataclass(frozen=True)
class Row:
    number: int  # as the user's spreadsheet counts rows
    group: str
    replicate: str  # may be empty, and may recur at other times
    time: timedelta | None  # None for an unused reserve
    readings: dict[str, Reading]  # by quantity key; an empty cell has no entry

    @property
    def is_soil_sample(self) -> bool:
        """A row with soil values alone holds no worms, so none are missing from it."""
        return self.time is not None and {QUANTITIES[key].scope for key in self.readings} == {Scope.SAMPLE}


@dataclass(frozen=True)
class VesselTable:
    rows: tuple[Row, ...]
    columns: dict[str, Column]  # by quantity key
    time_unit: str = "d"  # the one the file counts in: "d" or "h"
    notes: tuple[str, ...] = field(default=())  # what the reader assumed or passed over, for the user
    start: date | None = None  # what its dates count from; None where it counts days or hours
    grouped: bool = True  # False where no column names the groups
