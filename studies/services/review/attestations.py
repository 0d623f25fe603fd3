"""The signatures of those beside the director and quality assurance: on the plan, a phase and the archive."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from analysis.guideline.details import APPROVALS
from analysis.guideline.quantities import QUANTITIES
from studies.models import Measurement, Role, Signature, Study, User, plans
from studies.models.signatures import digest
from studies.services.core.access import Action
from studies.services.core.progress import standing_values
from studies.services.core.signatures import require_shown, sign, signing

Kind = Signature.Kind


@dataclass(frozen=True)
class Attestation:
    action: Action
    meaning: str
    content: Callable[[Study], dict[str, Any]]


def _plan(study: Study) -> dict[str, Any]:
    signed = study.signatures.filter(kind=Kind.PLAN).last()
    return {"plan_version": signed.number, "plan_sha256": signed.sha256} if signed else {}


def analytical_values(study: Study) -> QuerySet[Measurement]:
    analytical = [key for key, quantity in QUANTITIES.items() if quantity.is_analytical]
    return standing_values().filter(study=study, quantity__in=analytical)


def _results(study: Study) -> dict[str, Any]:
    values = analytical_values(study)
    entries = study.notebook.filter(
        kind__in=("analytical_batch", "batch_control", "result", "pool"), voided=""
    )
    return {
        "values": list(map(list, values.values_list("pk", "text", "unit", "basis", "made_with"))),
        "notebook": list(map(list, entries.values_list("pk", "kind", "values"))),
    }


def _holdings(study: Study) -> dict[str, Any]:
    signed = study.signatures.exclude(kind=Kind.CUSTODY)
    return {
        "signatures": list(signed.values_list("sha256", flat=True)),
        "reports": list(study.reports.filter(draft=False).order_by("pk").values_list("sha256", flat=True)),
        "attachments": list(study.attachments.values_list("sha256", flat=True)),
    }


ATTESTATIONS = {
    Kind.APPROVAL: Attestation(Action.APPROVE_PLAN, "I approve this study plan, as amended so far.", _plan),
    Kind.PHASE: Attestation(
        Action.SIGN_PHASE, "I accept responsibility for the results of the analytical phase.", _results
    ),
    Kind.CUSTODY: Attestation(Action.TAKE_CUSTODY, "I have taken this study into the archive.", _holdings),
}


def attest(
    study: Study,
    user: User,
    kind: Kind,
    *,
    password: str,
    shown: str | None = None,
    request: HttpRequest | None = None,
) -> Signature:
    """Signing the same again gives the signature that stands."""
    wanted = ATTESTATIONS[kind]
    with signing(study, user, wanted.action, password, request) as change:
        require_shown(content := wanted.content(study), shown)
        known = study.signatures.filter(
            kind=kind, signer=user, role=change.role, sha256=digest(content)
        ).last()
        return known or sign(change, kind, wanted.meaning, content)


def current(study: Study, kind: Kind) -> list[Signature]:
    """Those that are about the study as it stands."""
    signed = list(study.signatures.filter(kind=kind).defer("content"))
    now = digest(ATTESTATIONS[kind].content(study)) if signed else ""
    return [each for each in signed if each.sha256 == now]


def awaited(study: Study) -> Iterator[tuple[Kind, str]]:
    """What the signed plan asks for and the study lacks."""
    details = (plans.signed_plan(study) or {}).get("details", {})
    if roles := APPROVALS.get(details.get("approvals", "")):
        given = {each.role for each in current(study, Kind.APPROVAL)}
        for role in (Role(each) for each in roles if each not in given):
            yield Kind.APPROVAL, f"The plan, as last signed, awaits its approval by: {role.label.lower()}."
    if details.get("test_site") and not current(study, Kind.PHASE):
        yield Kind.PHASE, "No principal investigator has signed for the analytical results as they stand."
