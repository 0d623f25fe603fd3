"""Evaluating a frozen snapshot of a study."""

import platform
from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any

from django.utils import timezone

from analysis.errors import InputError
from analysis.options import LABELS, Options
from studies.models import Evaluation, FrozenSnapshot, Job, Study, User
from studies.models.snapshots import take_snapshot
from studies.services import jobs
from studies.services.access import Action, authorise
from studies.services.change import Change, changing, check_text, require_reason
from studies.services.errors import Invalid
from studies.services.runner import Compute


def request_evaluation(
    study: Study, user: User, settings: Mapping[str, Any] | None = None, reason: str = ""
) -> Job:
    """`settings` replace the plan's, which takes a study director and a reason."""
    with changing(study, user, Action.EVALUATE) as change:
        try:
            options = Options.from_dict({**study.options.as_dict(), **(settings or {})})
        except InputError as error:
            raise Invalid(options=str(error)) from None
        if departures := departures_from_plan(study, options):
            authorise(study, user, Action.CHOOSE_MODEL)
            reason = require_reason(
                reason, f"depart from the plan's settings ({', '.join(departures).lower()})"
            )
            check_text("reason", reason)
        if not study.measurements.filter(quantity="conc").exists():
            raise Invalid("There is nothing to evaluate until a concentration in worms is entered.")
        arguments = {"snapshot": freeze(change).pk, "options": options.as_dict()}
        return jobs.enqueue(change, Job.Kind.EVALUATE, arguments | {"reason": reason if departures else ""})


def departures_from_plan(study: Study, options: Options) -> list[str]:
    planned = study.options.as_dict()
    return [LABELS[name] for name, value in options.as_dict().items() if value != planned[name]]


def freeze(change: Change) -> FrozenSnapshot:
    snapshot = take_snapshot(change.study)
    digest = snapshot.sha256()
    known = change.study.frozensnapshots.filter(sha256=digest).first()
    return known or change.create(FrozenSnapshot(content=snapshot.encode(), sha256=digest))


def is_current(evaluation: Evaluation) -> bool:
    return evaluation.snapshot.sha256 == take_snapshot(evaluation.study).sha256()


def perform(job: Job, compute: Compute) -> Callable[[Change], Evaluation]:
    from analysis.evaluation import evaluate  # SciPy is slow to load, and most processes never fit

    frozen = job.study.frozensnapshots.get(pk=job.arguments["snapshot"])
    results = compute(evaluate, frozen.decode(), Options.from_dict(job.arguments["options"]))

    def store(change: Change) -> Evaluation:
        evaluation = Evaluation(
            number=change.study.evaluations.count() + 1,
            job=job,
            snapshot=frozen,
            options=job.arguments["options"],
            reason=job.arguments["reason"],
            software=software_versions(),
            results=results,
            requested_by=job.requested_by,
            created_at=timezone.now(),
        )
        return change.create(evaluation, evaluation.reason)

    return store


def software_versions() -> dict[str, str]:
    return {name: version(name) for name in ("tg317", "NumPy", "SciPy")} | {
        "Python": platform.python_version()
    }
