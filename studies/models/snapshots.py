"""A study's records as the Snapshot that `analysis` reads."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

from analysis import snapshot as frozen
from analysis.guideline.editions import Edition
from analysis.snapshot import AnalyteKind, Basis, GroupKind, Phase, Qualifier, Snapshot
from studies.models.design import Analyte, Replicate
from studies.models.measurements import Measurement
from studies.models.study import Study


def elapsed(start: datetime, end: datetime) -> timedelta:
    """Python subtracts times of one zone by the wall clock, an hour out across a daylight-saving change."""
    return end.astimezone(UTC) - start.astimezone(UTC)


def take_snapshot(study: Study) -> Snapshot:
    vessels = defaultdict(list)
    for replicate_id, code in study.vessels.filter(cancelled=False).values_list("replicate_id", "code"):
        vessels[replicate_id].append(code)
    replicates = study.replicates.exclude(status=Replicate.Status.CANCELLED).select_related("group", "point")
    measurements = study.measurements.exclude(status=Measurement.Status.VOIDED).prefetch_related(
        "group", "replicate", "point", "analyte", "entered_by"
    )
    return Snapshot(
        uptake=study.uptake,
        elimination=study.elimination,
        groups=tuple(
            frozen.Group(group.name, GroupKind(group.kind), group.nominal, group.nominal_unit)
            for group in study.groups.all()
        ),
        analytes=tuple(_analyte(analyte) for analyte in study.analytes.all()),
        replicates=tuple(_replicate(study, each, vessels[each.pk]) for each in replicates),
        measurements=tuple(_measurement(study, each) for each in measurements),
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
        details=dict(study.details.exclude(text="").values_list("key", "text")),
    )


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


def _measurement(study: Study, measurement: Measurement) -> frozen.Measurement:
    time = None
    if measurement.point:
        time = study.since_day_0(measurement.point.phase, measurement.point.offset)
    elif measurement.observed_at and study.start:
        time = elapsed(study.start, measurement.observed_at)
    return frozen.Measurement(
        quantity=measurement.quantity,
        text=measurement.text,
        value=measurement.value,
        qualifier=Qualifier(measurement.qualifier),
        unit=measurement.unit,
        basis=Basis(measurement.basis),
        analyte=measurement.analyte.name if measurement.analyte else "",
        group=measurement.group.name if measurement.group else "",
        replicate=measurement.replicate.label if measurement.replicate else "",
        sample=measurement.sample,
        time=time,
        excluded=measurement.status_reason if measurement.status == Measurement.Status.EXCLUDED else "",
        record=measurement.pk,
        row=measurement.row,
        entered_by=measurement.entered_by.username,
        entered_at=measurement.entered_at,
    )
