"""A study's records as the `Glp` that its report prints."""

from collections.abc import Iterator
from typing import Any

from studies.models import AuditEntry, Measurement, Role, Study, TrailHead
from studies.report.glp import Correction, Glp, Member, Original


def glp_records(study: Study) -> Glp:
    """As they stand now. Whoever issues the report sets `final`, `version` and `issued`."""
    team = study.memberships.filter(active=True).exclude(role=Role.AUDITOR).select_related("user")
    uploads = study.uploads.defer("content").select_related("uploaded_by").order_by("id")
    head = TrailHead.objects.filter(study=study).first()
    return Glp(
        director=", ".join(each.user.full_name for each in team if each.role == Role.DIRECTOR),
        team=tuple(Member(name=each.user.full_name, role=each.get_role_display()) for each in team),
        corrections=tuple(_corrections(study)),
        originals=tuple(
            Original(name=each.name, sha256=each.sha256, by=str(each.uploaded_by), at=each.uploaded_at)
            for each in uploads
        ),
        trail_entries=head.sequence if head else None,
        trail_head=head.hash if head else "",
    )


def _corrections(study: Study) -> Iterator[Correction]:
    changed = study.measurements.filter(version__gt=1).values("pk")
    entries = study.trail.filter(
        record_type=Measurement.record_type(),
        record_id__in=changed,
        action__in=(AuditEntry.CREATED, AuditEntry.CHANGED),
    )
    states: dict[int, dict[str, Any]] = {}
    for entry in entries:
        record = entry.record_id or 0
        before = states.get(record, {})
        states[record] = after = before | entry.new
        if before and _shown(before) != _shown(after):
            yield Correction(
                record=record,
                subject=entry.record_label,
                old=_shown(before),
                new=_shown(after),
                reason=entry.reason,
                by=entry.actor_name,
                at=entry.at,
            )


def _shown(state: dict[str, Any]) -> str:
    if state["status"] == Measurement.Status.VOIDED:
        return "voided"
    return " ".join(state[part] for part in ("text", "unit", "basis") if state[part])
