"""A study in one ZIP file that can be read without tg317."""

import hashlib
import io
import re
from collections.abc import Iterator
from importlib.metadata import version
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone

from studies.models import Signature, Study
from studies.models.fields import canonical_json
from studies.models.reading import one_moment
from studies.services import plan_signing, trail_reading, verification
from studies.services.archive import refit, tables

File = tuple[str, bytes]


def archive_of(study: Study) -> bytes:
    content, checksums = io.BytesIO(), []
    with ZipFile(content, "w", ZIP_DEFLATED) as archive, one_moment():
        study.refresh_from_db()
        for name, file in _files(study):
            archive.writestr(f"{study.code}/{name}", file)
            checksums.append(f"{hashlib.sha256(file).hexdigest()}  {name}\n")
        archive.writestr(f"{study.code}/SHA256SUMS", "".join(checksums))
    return content.getvalue()


def _files(study: Study) -> Iterator[File]:
    yield "README.txt", _readme(study)
    yield from _plans(study)
    for report in study.reports.iterator(chunk_size=5):
        yield f"reports/{report.file_name}", bytes(report.content)
    for signature in study.signatures.all():
        yield (
            f"signatures/{signature.kind}-{signature.number}.json",
            canonical_json(signature.content).encode(),
        )
    for upload in study.uploads.iterator(chunk_size=2):
        yield f"originals/{upload.pk}-{_portable(upload.name)}", bytes(upload.content)
    yield "data/measurements.csv", tables.measurements(study)
    yield from ((f"data/records/{name}.csv", file) for name, file in tables.records(study))
    for evaluation in study.evaluations.select_related("snapshot").iterator(chunk_size=5):
        yield f"evaluations/{evaluation.number}-input.json", bytes(evaluation.snapshot.content)
        yield f"evaluations/{evaluation.number}-results.json", canonical_json(evaluation.results).encode()
    for frozen in study.frozensnapshots.exclude(pk__in=study.evaluations.values("snapshot")).iterator(5):
        yield f"reports/input-{frozen.sha256[:12]}.json", bytes(frozen.content)
    entries = list(study.trail.all())
    yield "trail/trail.csv", trail_reading.as_csv(entries)
    yield "trail/trail.jsonl", trail_reading.as_json_lines(entries)
    if reported := refit.evaluation_to_refit(study):
        yield from ((f"refit/{name}", file) for name, file in refit.tables(reported))
        yield "refit/refit.R", (settings.TEMPLATE_DIR / "archive" / "refit.R").read_bytes()


def _plans(study: Study) -> Iterator[File]:
    signed = study.signatures.filter(kind=Signature.Kind.PLAN)
    for number in signed.values_list("number", flat=True):
        if plan := plan_signing.plan_pdf(study, number):
            yield f"plan/{plan[0]}", plan[1]


def _readme(study: Study) -> bytes:
    context = {
        "study": study,
        "made": timezone.now(),
        "version": version("tg317"),
        "head": study.trail.last(),
        "verdict": verification.verify_study(study),
        "refitted": refit.evaluation_to_refit(study),
    }
    with timezone.override(study.zone):
        return render_to_string("archive/README.txt", context).encode()


def _portable(name: str) -> str:
    """A name that every system can unpack, and that names no other folder."""
    return re.sub(r"[^A-Za-z0-9._-]+", "_", name).rstrip(".")[-100:]
