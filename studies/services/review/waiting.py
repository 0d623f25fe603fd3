"""What in a study waits for one person: queries, departures, signatures and checks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from django.urls import reverse

from analysis.guideline.wording import counted, listed
from studies.models import Amendment, Query, Role, User, attested
from studies.models.notebook_reading import Notebook
from studies.services.core.access import SIGNABLE, allowed
from studies.services.plan import checklist
from studies.services.review import attestations, checks, deviations
from studies.services.review.readiness import Review

MOST_QUERIES = 5  # listed one by one


@dataclass(frozen=True)
class Step:
    text: str
    button: str
    href: str
    kind: str = ""  # Query, Departure, Signature or Check, where it waits for this person
    detail: str = ""  # for pages alone, since it may quote people or values
    beside_the_work: bool = False  # bench work goes on while this signature waits


class Waiting:
    def __init__(self, review: Review, user: User, role: Role) -> None:
        self.review, self.study, self.user, self.role = review, review.study, user, role
        self.may = allowed(self.study, role)

    def pressing(self) -> list[Step]:
        return [*self._queries(), *self._departures(), *self._signatures()]

    def all(self) -> list[Step]:
        return [*self.pressing(), *self._checks()]

    def _at(self, page: str) -> str:
        return reverse(page, args=[self.study.pk])

    def _queries(self) -> Iterator[Step]:
        if not self.may["reply"]:
            return
        closing = self.may["query"]
        queries = list(
            self.study.queries.filter(status=Query.Status.ANSWERED if closing else Query.Status.OPEN)
        )
        waits, button = ("to be closed", "Read the answer") if closing else ("for an answer", "Answer")
        if len(queries) > MOST_QUERIES:
            yield Step(
                f"{len(queries)} queries wait {waits}.", "Open the queries", self._at("queries"), "Query"
            )
            return
        for each in queries:
            yield Step(f"{each} waits {waits}.", button, each.get_absolute_url(), "Query", each.text)

    def _departures(self) -> Iterator[Step]:
        if not self.may["assess_deviation"]:
            return
        study, standing = self.study, self.review.standing
        found = standing.assessment(study.options).departures + standing.memo.get(
            "notebook findings", lambda: Notebook(study).findings()
        )
        covered = deviations.covering(study, found)
        if new := [each for each in found if each.code not in covered]:
            text = (
                f"{counted(len(new), 'departure')} from the guideline: {listed(each.title for each in new)}."
            )
            detail = new[0].message if len(new) == 1 else ""
            yield Step(
                text,
                "Weigh it" if detail else "Weigh them",
                self._at("review") + "#findings",
                "Departure",
                detail,
            )
        for each in study.deviations.filter(impact=""):
            text = f"{each} waits for your assessment."
            yield Step(text, "Assess it", each.get_absolute_url(), "Departure", each.description)

    def _signatures(self) -> Iterator[Step]:
        study, may = self.study, self.may

        def to_sign(text: str, page: str, button: str = "Read and sign") -> Step:
            return Step(text, button, self._at(page), "Signature")

        if may["sign_plan"]:
            item = next(each for each in checklist.of(study) if each.lacking)
            yield Step(
                "The plan is not signed yet.", "Go on with the plan", item.href, "Signature", item.lacking
            )
        if may["amend_plan"]:
            for each in study.amendments.filter(status=Amendment.Status.OPEN, kind=Amendment.Kind.PLAN):
                yield replace(to_sign(f"{each} is open.", "signed-plan"), beside_the_work=True)
        for kind, wanted in attestations.ATTESTATIONS.items():
            # An investigator signs for results, and those are complete only when the bench work is.
            early = self.role is Role.INVESTIGATOR and study.state not in SIGNABLE
            asked = may[wanted.action.name.lower()] and not early
            if asked and self.role not in {each.role for each in attested.current(study, kind)}:
                yield to_sign(f"{kind.label}: your signature is not there yet.", f"sign-{kind}")
        if may["sign_statement"] and not self.review.is_assured:
            blocks = self.review.blocks_statement
            if not blocks:
                yield to_sign("The quality assurance statement can be signed.", "sign-statement")
            elif all(each.code == "inspections" for each in blocks):
                yield to_sign(f"The statement waits for you. {blocks[0].message}", "assurance", "Inspections")
        if may["sign_report"] and not self.review.blocks:
            yield to_sign("The report can be signed.", "sign-report")

    def _checks(self) -> Iterator[Step]:
        if self.may["check"] and (
            count := checks.unchecked(self.study).exclude(entered_by=self.user).count()
        ):
            text = (
                f"{counted(count, 'value')} that others entered {'has' if count == 1 else 'have'} no check."
            )
            yield Step(text, "Check values", self._at("checks"), "Check")
