"""A study from a vessel table alone. It is laid out from the snapshot that `tg317 analyse` evaluates."""

from collections import Counter
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from analysis.errors import InputError
from analysis.evaluation import snapshot_from_table
from analysis.guideline.quantities import QUANTITIES
from analysis.snapshot import AnalyteKind, GroupKind, Phase, Snapshot
from analysis.tables.labels import name_key
from analysis.tables.reader import read_table
from analysis.tables.table import VesselTable
from studies.models import Analyte, Group, Replicate, SamplingPoint, Study, User
from studies.services import layout, studies
from studies.services.change import Change
from studies.services.entries import Entry
from studies.services.errors import Invalid
from studies.services.imports.reading import File, ReadAs
from studies.services.imports.storing import store

MOST_REPLICATES = 5_000
_CODES = {GroupKind.TREATMENT: "T", GroupKind.CONTROL: "C", GroupKind.SOLVENT_CONTROL: "SC"}


def read_for_new_study(file: File, read_as: ReadAs) -> VesselTable:
    options = read_as.options("decimal_mark", "date_order", "time_unit", "start")
    table = read_table(file.content, pool_levels=False, **options)
    if len(table.rows) > MOST_REPLICATES:
        raise InputError(f"A study has at most {MOST_REPLICATES:,} replicates, and the table has more.")
    if len({row.group for row in table.rows}) > 2 * layout.MOST_TREATMENTS:
        raise InputError(f"The table has more than {2 * layout.MOST_TREATMENTS} groups.")
    return table


def start_study_from_table(
    director: User,
    file: File,
    read_as: ReadAs | None = None,
    *,
    uptake: Decimal | int,
    nominal: Decimal | None = None,
    nominal_unit: str = "",
    start_date: date | None = None,
    **values: Any,
) -> Study:
    """`uptake` is in the table's time unit, and `nominal` is the exposure where the table has none.

    `values` are Study's own fields, of which `code` and `test_item` are needed.
    """
    studies.require_director(director)
    read_as = read_as or ReadAs()
    read_as = replace(read_as, start=read_as.start or start_date)
    table = read_for_new_study(file, read_as)
    snapshot = _snapshot(table, Decimal(uptake), nominal, nominal_unit)
    study = Study(from_table=True, uptake=snapshot.uptake, elimination=snapshot.elimination, **values)
    start = table.start or start_date
    if isinstance(start, datetime):
        start = (
            start.astimezone(study.zone)
            if start.tzinfo and study.time_zone in studies.time_zones()
            else start
        )
        study.start_date, study.start_time = start.date(), start.time()
    else:
        study.start_date = start
    with studies.opening(study, director) as change:
        analyte = change.create(_analyte(study, table))
        replicates = _lay_out(change, table, snapshot)
        entries = [
            Entry(
                key,
                reading.text,
                replicate,
                analyte=analyte if QUANTITIES[key].has_analyte else None,
                unit=table.columns[key].unit,
                basis=table.columns[key].basis,
                reading=reading,
                row=row.number,
            )
            for row, replicate in zip(table.rows, replicates, strict=True)
            for key, reading in row.readings.items()
        ]
        store(change, file, read_as, entries, table.notes)
    return study


def _snapshot(table: VesselTable, uptake: Decimal, nominal: Decimal | None, unit: str) -> Snapshot:
    hours = uptake * (1 if table.time_unit == "h" else 24)
    if not Decimal("0.001") <= hours <= studies.LONGEST_PHASE.days * 24:
        raise Invalid(uptake=f"Uptake must last more than 0 and at most {studies.LONGEST_PHASE.days} days.")
    if nominal is not None:
        if not unit and "soil" not in table.columns and table.columns["conc"].unit:
            raise Invalid(nominal_unit="Give the unit of the soil concentration, as the worms' has one.")
        layout.check_nominal(nominal, unit or "mg/kg", field="nominal")
    length = timedelta(**{"hours" if table.time_unit == "h" else "days": float(uptake)})
    snapshot = snapshot_from_table(table, uptake=length, soil=nominal, soil_unit=unit)
    treatments = sum(group.kind is GroupKind.TREATMENT for group in snapshot.groups)
    if not 1 <= treatments <= layout.MOST_TREATMENTS:
        raise Invalid(
            f"A study has 1 to {layout.MOST_TREATMENTS} treatments, and the table has {treatments}."
        )
    if nominal is not None and treatments > 1:
        raise Invalid(nominal="The table has several treatments. Give each its concentration on the plan.")
    return snapshot


def _analyte(study: Study, table: VesselTable) -> Analyte:
    kind = AnalyteKind.TOTAL if study.radiolabelled else AnalyteKind.PARENT
    analyte = Analyte(name="Total residue" if study.radiolabelled else study.test_item, kind=kind)
    analyte.worm_unit, analyte.worm_basis = table.columns["conc"].unit, table.columns["conc"].basis
    if soil := table.columns.get("soil"):
        analyte.soil_unit, analyte.soil_basis = soil.unit, soil.basis
    return analyte


def _lay_out(change: Change, table: VesselTable, snapshot: Snapshot) -> list[Replicate]:
    """A replicate for each row. It keeps the table's label, unless the table uses labels more than once."""
    counts: Counter[str] = Counter()
    groups = {}
    for each in snapshot.groups:
        counts[letters := _CODES[each.kind]] += 1
        code = f"{letters}{counts[letters]}" if letters == "T" or counts[letters] > 1 else letters
        nominal = {"nominal": each.nominal, "nominal_unit": each.nominal_unit}
        groups[each.name] = Group(name=each.name, code=code, kind=each.kind, **nominal)
    times = {r.nominal_time: r.phase for r in snapshot.replicates if r.phase and r.nominal_time is not None}
    points = {
        time: SamplingPoint(
            phase=phase, offset=time - snapshot.uptake if phase is Phase.ELIMINATION else time
        )
        for time, phase in sorted(times.items())
    }
    change.create_many(list(groups.values()))
    change.create_many(list(points.values()))
    own_labels = len({name_key(row.replicate) for row in table.rows} - {""}) == len(table.rows)
    replicates, numbers = [], Counter[str]()
    for row, frozen in zip(table.rows, snapshot.replicates, strict=True):
        group = groups[row.group]
        numbers[group.code] += 1
        replicates.append(
            Replicate(
                group=group,
                point=None if frozen.nominal_time is None else points[frozen.nominal_time],
                label=row.replicate if own_labels else f"{group.code}-{numbers[group.code]:02}",
                source_label=row.replicate,
                source_time=row.time,
            )
        )
    return change.create_many(replicates)
