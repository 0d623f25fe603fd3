"""All that waits for one person, across their studies."""

from django.db.models import OuterRef, Q, Subquery

from studies.models import Role, Signature, State, Study, User
from studies.services.core.access import CLOSED
from studies.services.review.readiness import Review
from studies.services.review.waiting import Step, Waiting


def inbox_of(user: User) -> list[tuple[Study, list[Step]]]:
    """Only a study that is still open, or that an archivist has yet to take, is looked into."""
    # The archivist's is a study's last signature, until a report amendment follows it.
    last_signed = Subquery(
        Signature.objects.filter(study=OuterRef("study")).order_by("-pk").values("kind")[:1]
    )
    untaken = Q(role=Role.ARCHIVIST, study__state=State.ARCHIVED) & ~Q(last_signed=Signature.Kind.CUSTODY)
    memberships = user.memberships.alias(last_signed=last_signed).filter(
        ~Q(study__state__in=CLOSED) | untaken, active=True
    )
    found = []
    for each in memberships.exclude(role=Role.AUDITOR).select_related("study").order_by("study__code"):
        if steps := Waiting(Review(each.study, to_read=True), user, Role(each.role)).all():
            found.append((each.study, steps))
    # Checks can wait longest.
    return sorted(found, key=lambda pair: all(step.kind == "Check" for step in pair[1]))
