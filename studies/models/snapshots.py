"""A study's records as the Snapshot that `analysis` reads."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cache
from typing import Any

from django.db import connection
from msgspec.structs import replace

from analysis import snapshot as frozen
from analysis.guideline.details import CORRECTED
from analysis.guideline.editions import Edition
from analysis.snapshot import AnalyteKind, Basis, GroupKind, Phase, Qualifier, Snapshot
from studies.models.accounts import User
from studies.models.design import Analyte, Replicate
from studies.models.measurements import Measurement
from studies.models.notebook_reading import Notebook
from studies.models.study import Study


def elapsed(start: datetime, end: datetime) -> timedelta:
    """Python subtracts times of one zone by the wall clock, an hour out across a daylight-saving change."""
    return end.astimezone(UTC) - start.astimezone(UTC)


def take_snapshot(study: Study) -> Snapshot:
    # What refers to a record is read before it. None is ever deleted, so a write meanwhile leaves no gap.
    rows, every = _measurement_rows(study), list(study.replicates.all())
    groups = {each.pk: each for each in study.groups.all()}
    points = {each.pk: each for each in study.points.order_by()}
    analytes = list(study.analytes.all())
    for each in every:
        each._state.fields_cache.update(group=groups[each.group_id], point=points.get(each.point_id or 0))
    replicates = [each for each in every if each.status != Replicate.Status.CANCELLED]
    vessels = defaultdict(list)
    for replicate_id, code in study.vessels.filter(cancelled=False).values_list("replicate_id", "code"):
        vessels[replicate_id].append(code)
    details = dict(study.details.exclude(text="").values_list("key", "text"))
    values = _measurements(
        rows,
        study.start and study.start.astimezone(UTC),
        times={pk: study.since_day_0(each.phase, each.offset) for pk, each in points.items()},
        analytes={each.pk: each.name for each in analytes},
        groups={pk: each.name for pk, each in groups.items()},
        replicates={each.pk: each.label for each in every},
    )
    if details.get("recovery_correction") == CORRECTED:
        values = _corrected(values, Notebook(study).recovery_of_values())
    return Snapshot(
        uptake=study.uptake,
        elimination=study.elimination,
        groups=tuple(
            frozen.Group(group.name, GroupKind(group.kind), group.nominal, group.nominal_unit)
            for group in groups.values()
        ),
        analytes=tuple(map(_analyte, analytes)),
        replicates=tuple(_replicate(study, each, vessels[each.pk]) for each in replicates),
        measurements=tuple(values),
        edition=Edition(study.edition),
        species=study.species,
        species_name=study.species_name,
        code=study.code,
        title=study.title,
        test_item=study.test_item,
        metal=study.metal,
        radiolabelled=study.radiolabelled,
        solvent=study.solvent,
        soil=study.soil,
        artificial_soil=study.artificial_soil,
        start=study.start.astimezone(UTC) if study.start else None,
        time_zone=study.time_zone,
        simulated=study.simulated,
        details=details,
        work=tuple(_work(study, replicates)),
    )


def _corrected(
    values: Iterable[frozen.Measurement], recoveries: dict[int, Decimal | None]
) -> Iterator[frozen.Measurement]:
    """The text stays as it was typed. Review blocks the signature while a value lacks its recovery."""
    for each in values:
        recovery = recoveries.get(each.record or 0)
        yield replace(each, value=each.value / recovery) if recovery and each.value else each


def _work(study: Study, replicates: Iterable[Replicate]) -> Iterator[frozen.Work]:
    if (start := study.start) is None:
        return

    def since_start(phase: str, offset: timedelta) -> timedelta:
        return elapsed(start, start + study.since_day_0(phase, offset))

    activities = study.activities.filter(cancelled=False)
    for kind, phase, offset, done, words in activities.values_list(
        "kind", "phase", "offset", "done_at", "description"
    ):
        yield frozen.Work(
            kind, since_start(phase, offset), elapsed(start, done) if done else None, description=words
        )
    for each in replicates:
        planned = {"started_at": timedelta(), "transferred_at": since_start(Phase.ELIMINATION, timedelta())}
        if each.point:
            planned["sampled_at"] = since_start(each.point.phase, each.point.offset)
        for step, due in planned.items():
            if done := getattr(each, step):
                yield frozen.Work(step, due, elapsed(start, done), each.label)


def _analyte(analyte: Analyte) -> frozen.Analyte:
    return frozen.Analyte(
        name=analyte.name,
        kind=AnalyteKind(analyte.kind),
        worm_unit=analyte.worm_unit,
        worm_basis=Basis(analyte.worm_basis),
        worm_lod=analyte.worm_lod,
        worm_loq=analyte.worm_loq,
        soil_unit=analyte.soil_unit,
        soil_basis=Basis(analyte.soil_basis),
        soil_lod=analyte.soil_lod,
        soil_loq=analyte.soil_loq,
    )


def _replicate(study: Study, replicate: Replicate, vessels: list[str]) -> frozen.Replicate:
    point = replicate.point
    started = replicate.started_at or study.start
    time, transfer_time = replicate.source_time if point else None, None
    if started and replicate.transferred_at:
        transfer_time = elapsed(started, replicate.transferred_at)
    if started and replicate.sampled_at and point and point.phase != Phase.START:
        time = elapsed(started, replicate.sampled_at)
        planned_transfer = study.due(Phase.ELIMINATION, timedelta())
        if point.phase == Phase.ELIMINATION and transfer_time is None and planned_transfer:
            transfer_time = elapsed(started, planned_transfer)
    return frozen.Replicate(
        key=replicate.label,
        label=replicate.label,
        group=replicate.group.name,
        phase=Phase(point.phase) if point else None,
        nominal_time=study.since_day_0(point.phase, point.offset) if point else None,
        time=time,
        transfer_time=transfer_time,
        lost=replicate.status == Replicate.Status.LOST,
        vessels=tuple(vessels),
    )


def _measurement_rows(study: Study) -> list[tuple[Any, ...]]:
    """Plain rows: most pages take a snapshot, and building models is most of its cost."""
    # As text, since most values recur and Django would convert each anew.
    as_text = ", ".join(f"CAST(m.{name} AS TEXT)" for name in ("value", "observed_at", "entered_at"))
    with connection.cursor() as cursor:
        cursor.execute(
            'SELECT m.id, quantity, text, qualifier, unit, basis, point_id, sample, "row", '
            "CASE status WHEN %s THEN status_reason ELSE '' END, "
            f"analyte_id, group_id, replicate_id, username, {as_text} "
            f"FROM {Measurement._meta.db_table} m LEFT JOIN {User._meta.db_table} u ON u.id = entered_by_id "
            "WHERE study_id = %s AND status <> %s ORDER BY m.id",
            [Measurement.Status.EXCLUDED.value, study.pk, Measurement.Status.VOIDED.value],
        )
        return cursor.fetchall()


def _measurements(
    rows: list[tuple[Any, ...]],
    start: datetime | None,
    *,
    times: dict[int, timedelta],
    analytes: dict[int, str],
    groups: dict[int, str],
    replicates: dict[int, str],
) -> Iterator[frozen.Measurement]:
    number, moment, qualifier, basis = cache(Decimal), cache(_moment), cache(Qualifier), cache(Basis)
    for pk, quantity, text, limit, unit, per, point, sample, row, excluded, *rest in rows:
        analyte, group, replicate, entered_by, value, observed_at, entered_at = rest
        time = times.get(point)
        if time is None and observed_at and start:
            time = _moment(observed_at) - start
        yield frozen.Measurement(
            quantity=quantity,
            text=text,
            value=None if value is None else number(value),
            qualifier=qualifier(limit),
            unit=unit,
            basis=basis(per),
            analyte=analytes.get(analyte, ""),
            group=groups.get(group, ""),
            replicate=replicates.get(replicate, ""),
            sample=sample,
            time=time,
            excluded=excluded,
            record=pk,
            row=row,
            entered_by=entered_by,
            entered_at=moment(entered_at),
        )


def _moment(text: str) -> datetime:
    """SQLite holds UTC without saying so."""
    moment = datetime.fromisoformat(text)
    return moment.astimezone(UTC) if moment.tzinfo else datetime.combine(moment, moment.time(), UTC)


def frozen_measurement(study: Study, value: Measurement) -> frozen.Measurement:
    """Of a value that is not stored, such as one in a preview."""
    time = study.since_day_0(value.point.phase, value.point.offset) if value.point else None
    if time is None and value.observed_at and study.start:
        time = elapsed(study.start, value.observed_at)
    return frozen.Measurement(
        quantity=value.quantity,
        text=value.text,
        value=value.value,
        qualifier=Qualifier(value.qualifier),
        unit=value.unit,
        basis=Basis(value.basis),
        analyte=value.analyte.name if value.analyte else "",
        group=value.group.name if value.group else "",
        replicate=value.replicate.label if value.replicate else "",
        sample=value.sample,
        time=time,
        row=value.row,
    )
