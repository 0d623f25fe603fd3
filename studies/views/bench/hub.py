"""The data tab: what is entered and what is missing, step by step."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Count, Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from analysis.snapshot import Phase
from studies.models import Measurement, SamplingPoint, Study
from studies.services.bench import sheets
from studies.services.bench.records import Records
from studies.services.bench.sheet import Progress, Sheet
from studies.services.results import evaluations
from studies.views.bench.logs import LOGS
from studies.views.core.pages import study_page


@dataclass(frozen=True)
class Part:
    title: str
    href: str
    progress: Progress


@dataclass(frozen=True)
class Step:
    title: str
    due: datetime | None
    parts: list[Part]  # the bench's first

    @property
    def is_due(self) -> bool:
        return self.due is None or self.due.date() <= timezone.localdate()

    @property
    def is_today(self) -> bool:
        return self.due is not None and self.due.date() == timezone.localdate()

    @property
    def lacking(self) -> int:
        return sum(part.progress.lacking for part in self.parts)


@study_page()
def hub(request: HttpRequest, study: Study) -> HttpResponse:
    steps = list(_steps(Records(study)))
    due = [step for step in steps if step.is_due]
    # Worms cannot wait, and results can, so bench work comes first.
    open_parts = [(step, step.parts[0]) for step in due] + [(s, part) for s in due for part in s.parts[1:]]
    context = {
        "tab": "data",
        "steps": steps,
        "next": next(((step, part) for step, part in open_parts if part.progress.lacking), None),
        "coming": next((step for step in steps if not step.is_due and step.lacking), None),
        "missing": sum(step.lacking for step in due),
        "logs": list(_logs(study)),
    }
    return render(request, "bench/hub.html", context)


@study_page()
def findings(request: HttpRequest, study: Study) -> HttpResponse:
    """Loaded after the hub, since it reads every value of the study."""
    assessment = evaluations.Standing(study, to_read=True).assessment(study.options)
    return render(request, "results/_findings.html", {"assessment": assessment})


def _steps(records: Records) -> Iterator[Step]:
    study = records.study
    yield from _single(records, sheets.start(records), "entry-start", study.start)
    yield from (_point(records, each) for each in records.points if each.phase != Phase.ELIMINATION)
    moved = study.due(Phase.ELIMINATION, timedelta())
    yield from _single(records, sheets.transfer(records), "entry-transfer", moved)
    yield from (_point(records, each) for each in records.points if each.phase == Phase.ELIMINATION)
    end = study.due(Phase.ELIMINATION, study.elimination)
    yield from _single(records, sheets.reserves(records), "entry-reserves", end)


def _single(records: Records, sheet: Sheet, route: str, due: datetime | None) -> Iterator[Step]:
    if sheet.rows:
        part = Part("Bench", reverse(route, args=[records.study.pk]), sheet.progress(records))
        yield Step(sheet.title, due, [part])


def _point(records: Records, point: SamplingPoint) -> Step:
    href = reverse("entry-point", args=[point.study_id, point.pk])
    own = [make(records, [point]) for make in (sheets.bench, sheets.worms, sheets.soil)]
    parts = [Part(sheet.title, f"{href}?sheet={sheet.key}", sheet.progress(records)) for sheet in own]
    return Step("Day 0 samples" if point.phase == Phase.START else point.when, point.due, parts)


def _logs(study: Study) -> Iterator[dict[str, Any]]:
    standing = study.measurements.exclude(status=Measurement.Status.VOIDED).exclude(observed_at=None)
    totals = list(standing.order_by().values("quantity").annotate(count=Count("pk"), last=Max("observed_at")))
    for log in LOGS:
        own = [each for each in totals if each["quantity"] in log.quantities]
        last = max((each["last"] for each in own), default=None)
        yield {"log": log, "count": sum(each["count"] for each in own), "last": last}
