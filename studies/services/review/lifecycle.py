"""Taking a study into review and out again, terminating it, archiving it, and replacing a lost director."""

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest

from studies.models import Membership, Role, Signature, State, Study, User
from studies.services.accounts.users import require_administrator
from studies.services.core import trail
from studies.services.core.access import Action
from studies.services.core.change import Change, changing, require_reason
from studies.services.core.errors import WrongState
from studies.services.core.signatures import sign, signing
from studies.services.plan import team
from studies.services.review import report_signing

TERMINATION_MEANING = "I terminate this study as study director, for the reason given."


def start_review(study: Study, director: User) -> Study:
    """The experimental work is over. Values can still be corrected, as queries may require."""
    with changing(study, director, Action.START_REVIEW) as change:
        return change.update(study, state=State.IN_REVIEW)


def resume(study: Study, director: User, reason: str) -> Study:
    with changing(study, director, Action.RESUME) as change:
        reason = require_reason(reason, "take the study out of review")
        return change.update(study, reason=reason, state=State.IN_PROGRESS)


def terminate(
    study: Study, director: User, *, reason: str, password: str, request: HttpRequest | None = None
) -> Signature:
    """For good. The study takes no more data, and can still be evaluated, reported and signed."""
    with signing(study, director, Action.TERMINATE, password, request) as change:
        reason = require_reason(reason, "terminate the study")
        content = {"study": study.code, "reason": reason}
        signature = sign(change, Signature.Kind.TERMINATION, TERMINATION_MEANING, content)
        change.update(study, reason=reason, state=State.TERMINATED)
    return signature


def archive(study: Study, director: User) -> Study:
    with changing(study, director, Action.ARCHIVE) as change:
        if study.state == State.TERMINATED and has_results(study):
            raise WrongState(f"{study.code} has results, so its report must be signed before it is archived.")
        report_signing.require_issued(study)
        return change.update(study, state=State.ARCHIVED)


def has_results(study: Study) -> bool:
    return study.measurements.filter(quantity="conc").exclude(status="voided").exists()


def without_director() -> QuerySet[Study]:
    directing = Membership.objects.filter(
        study=OuterRef("pk"), role=Role.DIRECTOR, active=True, user__is_active=True
    )
    return Study.objects.exclude(Exists(directing))


@transaction.atomic
def appoint_director(administrator: User, study: Study, user: User, reason: str) -> Membership:
    """Only where no director can sign in any more. It gives the administrator no sight of the study."""
    require_administrator(administrator)
    reason = require_reason(reason, "appoint a director")
    trail.lock(None)
    trail.lock(study)
    if not without_director().filter(pk=study.pk).exists():
        raise WrongState(f"{study.code} has a director, who manages its team.")
    user.refresh_from_db()
    team.check_may_hold(study, user, Role.DIRECTOR)
    change = Change(study, administrator, Action.APPOINT)
    for replaced in study.memberships.filter(active=True):
        if replaced.role == Role.DIRECTOR or replaced.user_id == user.pk:
            change.update(replaced, reason=reason, active=False)
    membership = change.create(Membership(user=user, role=Role.DIRECTOR), reason)
    trail.log_installation(administrator, "appointed a study director", study, director=str(user), why=reason)
    return membership
