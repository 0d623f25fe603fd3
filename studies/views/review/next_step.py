"""What a study needs next from the person who is looking at it."""

from dataclasses import dataclass

from django.urls import reverse

from analysis.guideline.wording import counted
from studies.models import Role, State, Study, attested
from studies.services.bench import agenda
from studies.services.core.access import PERSONNEL, allowed
from studies.services.plan import study_details
from studies.services.review import attestations


@dataclass(frozen=True)
class Step:
    text: str
    button: str
    href: str


def next_step(study: Study, role: Role, *, evaluated: bool, results_missing: int) -> Step:
    def step(text: str, button: str, page: str) -> Step:
        return Step(text, button, reverse(page, args=[study.pk]))

    for kind, wanted in attestations.ATTESTATIONS.items():
        if role in wanted.action.value.roles and allowed(study, role)[wanted.action.name.lower()]:
            if role is Role.INVESTIGATOR and results_missing:
                return step(
                    f"{counted(results_missing, 'concentration')} in worms to come.", "Enter results", "data"
                )
            if role not in {each.role for each in attested.current(study, kind)}:
                return step(
                    f"{kind.label}: your signature is not there yet.", "Read and sign", f"sign-{kind}"
                )
    if study.state in (State.FINAL, State.ARCHIVED):
        return step("The report is signed, and the records are closed.", "Get the report", "reports")
    if role is Role.AUDITOR:
        return step("The study is not final yet. Its records can be traced.", "Open the audit trail", "trail")
    if study.state == State.DRAFT and not study.from_table:
        if role is not Role.DIRECTOR:
            return step(
                "Work can begin once the study director has signed the plan.", "Read the plan", "plan"
            )
        if study.memberships.filter(active=True).count() == 1:
            return step(
                "Add the technicians and quality assurance, then sign the plan.", "Add the team", "team"
            )
        if missing := sum(each.in_plan for each in study_details.details_missing(study)):
            return step(f"The plan lacks {counted(missing, 'detail')}.", "Fill in the details", "details")
        return step("Data can be entered once the plan is signed.", "Read and sign the plan", "signed-plan")
    if role in PERSONNEL and study.state in (State.PLANNED, State.IN_PROGRESS):
        if results_missing and (work := _bench_work(study)):
            return Step(work, "Open Today", reverse("today"))
        if results_missing:
            return step(
                f"{counted(results_missing, 'concentration')} in worms to come.", "Enter data", "data"
            )
    if role in PERSONNEL and not evaluated:
        return step("The data as they stand have not been evaluated.", "Go to the results", "results")
    return step("See what stands between this study and its signature.", "Open the review", "review")


def _bench_work(study: Study) -> str:
    statuses = [agenda.status_of(each) for each in study.activities.filter(done_at=None, cancelled=False)]
    counts = {"due today": statuses.count("due"), "overdue": statuses.count("overdue")}
    told = [f"{counted(count, 'task')} {when}" for when, count in counts.items() if count]
    return f"{', and '.join(told)}." if told else ""
