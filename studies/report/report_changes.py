"""What a report amendment changes, old beside new."""

from collections.abc import Iterator
from typing import Any

import msgspec

from analysis.evaluation.further import further_rows
from analysis.evaluation.result import Results
from analysis.guideline.details import DETAILS
from analysis.guideline.quantities import QUANTITIES
from analysis.guideline.wording import estimate_in_words
from analysis.options import Options
from analysis.snapshot import DAY, Snapshot
from studies.models import Amendment, Evaluation, Signature, Study, plans
from studies.models.plans import Difference
from studies.models.snapshots import take_snapshot
from studies.report.glp import Glp
from studies.report.supporting_records import supporting_records

Stated = Iterator[tuple[object, str, str]]  # a key, its label and its value


def open_amendment(study: Study) -> Amendment | None:
    return plans.open_amendment(study, Amendment.Kind.REPORT)


def signed_data(signature: Signature) -> str:
    """The hash of the snapshot that a signed report prints."""
    return signature.content.get("data_sha256") or signature.content["evaluation"]["data_sha256"]


def since_signature(study: Study) -> list[Difference]:
    """The study and its latest evaluation as they stand, against the report as last signed."""
    signature = study.signatures.filter(kind=Signature.Kind.REPORT).latest("id")
    signed = signature.content
    before, now = study.evaluations.get(number=signed["evaluation_number"]), study.evaluations.latest("id")
    old, new = study.frozensnapshots.get(sha256=signed_data(signature)).decode(), take_snapshot(study)
    amended = len(signed["records"].get("amendments", []))
    versions = list(study.signatures.filter(kind=Signature.Kind.PLAN))
    plan = plans.differences(versions[amended].content["plan"], plans.current_plan(study)) if versions else []
    deviations = study.deviations.values("number", "description", "impact")
    found = [
        *plan,
        *_compare(_data(old), _data(new)),
        *([] if versions else _compare(_identity(old), _identity(new))),
        *_compare(_deviations(signed["records"].get("deviations", [])), _deviations(deviations)),
        *_compare(
            _supporting(msgspec.convert(signed["records"], Glp)), _supporting(supporting_records(study))
        ),
        *_compare(_results(before), _results(now)),
    ]
    return list(dict.fromkeys(found))


def _compare(old: Stated, new: Stated) -> Iterator[Difference]:
    before, after = ({key: (label, value) for key, label, value in side} for side in (old, new))
    for key, (label, _) in (before | after).items():
        was, now = (side.get(key, ("", ""))[1] for side in (before, after))
        if was != now:
            yield Difference(label, was, now)


def _words(*parts: Any) -> str:
    return " ".join(str(part) for part in parts if part)


def _identity(snapshot: Snapshot) -> Stated:
    """For a study with no signed plan to tell of these."""
    for name in ("title", "test_item", "species_name", "soil", "solvent", "edition", "start"):
        yield name, name.replace("_", " ").capitalize(), _words(getattr(snapshot, name))
    for group in snapshot.groups:
        yield (
            ("group", group.name),
            f"Group {group.name}",
            _words(group.kind, group.nominal, group.nominal_unit),
        )


def _data(snapshot: Snapshot) -> Stated:
    for key, text in snapshot.details.items():
        yield key, DETAILS[key].label, _words(text, DETAILS[key].unit)
    for analyte in snapshot.analytes:
        for medium in ("worm", "soil"):
            lod, loq, unit, basis = (
                getattr(analyte, f"{medium}_{n}") for n in ("lod", "loq", "unit", "basis")
            )
            limits = _words(lod and f"LOD {lod:f}", loq and f"LOQ {loq:f}", unit, basis)
            yield (analyte.name, medium), f"Limits for {analyte.name} in {medium}", limits
    for each in snapshot.replicates:
        times = (("transferred", each.transfer_time), ("sampled", each.time))
        course = [f"{what} on day {time / DAY:.6g}" for what, time in times if time is not None]
        yield ("replicate", each.key), f"Replicate {each.label}", ", ".join(course + ["lost"] * each.lost)
    for value in snapshot.measurements:
        label = ", ".join(filter(None, [QUANTITIES[value.quantity].label, value.replicate or value.group]))
        excluded = value.excluded and f"(excluded: {value.excluded})"
        yield value.record, label, _words(value.text, value.unit, value.basis, excluded)


def _deviations(deviations: Any) -> Stated:
    for each in deviations:
        name = f"Deviation {each['number']}"
        yield name, name, each["description"]
        yield (name, "impact"), f"Impact of {name.lower()}", each.get("impact", "")


def _supporting(records: Glp) -> Stated:
    for each in records.attachments:
        state = "superseded" if each.superseded else each.use
        yield ("attached", each.record), "Attachment", f"{each.title} ({each.name}, {state})"
    for table in records.notebook:
        for row in table.rows:
            label = f"{table.title}, no. {row.number}"
            yield label, label, "voided" if row.voided else ", ".join(filter(None, row.cells))


def _results(evaluation: Evaluation) -> Stated:
    yield from Options.from_dict(evaluation.options).in_words()
    results = Results.from_dict(evaluation.results)
    yield "validity", "Validity", results.assessment.validity.status
    for result in results.results:
        fitted = {"ks": result.fit.ks, "ke": result.fit.ke, "BAF_K": result.fit.baf_k} if result.fit else {}
        own = {f"{row.name} {row.metabolite}".strip(): row.estimate for row in further_rows(result)}
        for name, estimate in (fitted | {"BAF_ss": result.baf_ss} | own).items():
            if estimate:
                label = f"{name} of {result.analyte} in {result.group}"
                yield label, label, estimate_in_words(estimate.value, estimate.low, estimate.high)
