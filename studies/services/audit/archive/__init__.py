"""A study in one ZIP file that can be read without tg317."""

import hashlib
import re
import time
from collections.abc import Iterator
from importlib.metadata import version
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone

from studies.models import Attachment, Signature, Study, User
from studies.models.fields import canonical_json
from studies.models.reading import one_moment
from studies.services.audit import trail_reading, verification
from studies.services.audit.archive import refit, tables
from studies.services.audit.timestamps import files as timestamp_files
from studies.services.core.downloads import download_large
from studies.services.core.stored_files import PART_BYTES
from studies.services.plan import plan_signing

File = tuple[str, bytes | Iterator[bytes]]


def download_archive(study: Study, user: User) -> Any:
    return download_large(study, user, f"{study.code}-archive.zip", archive_of(study))


def archive_of(study: Study) -> IO[bytes]:
    """A temporary file, for the caller to close."""
    file, checksums = SpooledTemporaryFile(PART_BYTES), []  # noqa: SIM115
    with ZipFile(file, "w", ZIP_DEFLATED) as archive, one_moment():
        study.refresh_from_db()
        for name, content in _files(study):
            digest, entry = hashlib.sha256(), ZipInfo(f"{study.code}/{name}", time.localtime()[:6])
            entry.compress_type, entry.external_attr = ZIP_DEFLATED, 0o600 << 16
            with archive.open(entry, "w") as member:
                for part in [content] if isinstance(content, bytes) else content:
                    member.write(part)
                    digest.update(part)
            checksums.append(f"{digest.hexdigest()}  {name}\n")
        archive.writestr(f"{study.code}/SHA256SUMS", "".join(checksums))
    file.seek(0)
    return file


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
    for each in study.attachments.exclude(use=Attachment.Use.PLAN):
        yield f"attachments/{each.pk}-{_portable(each.name)}", each.content()
    yield from ((f"data/notebook/{name}.csv", file) for name, file in tables.notebook(study))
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
    yield from timestamp_files.for_archive(study)
    if reported := refit.evaluation_to_refit(study):
        yield from ((f"refit/{name}", file) for name, file in refit.tables(reported))
        yield "refit/refit.R", (settings.TEMPLATE_DIR / "audit" / "archive" / "refit.R").read_bytes()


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
        return render_to_string("audit/archive/README.txt", context).encode()


def _portable(name: str) -> str:
    """A name that every system can unpack, and that names no other folder."""
    return re.sub(r"[^A-Za-z0-9._-]+", "_", name).rstrip(".")[-100:]
