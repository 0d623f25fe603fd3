"""Appending to the audit trail.

Anyone can recompute the hashes. The seals need the installation's trail key, which is not in the database,
so someone who rewrites the database alone cannot make a chain that verifies.
"""

import hmac
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Model
from django.utils import timezone

from studies.models import AuditEntry, Study, TrailHead, User, bulk

BROKEN_SEAL = "found the trail's seal broken"


def entry_seal(entry_hash: str, key: str | None = None) -> str:
    return _seal(f"entry {entry_hash}", key)


def head_seal(head: TrailHead, key: str | None = None) -> str:
    return _seal(f"head {head.study_id} {head.sequence} {head.hash}", key)


def _seal(message: str, key: str | None) -> str:
    seal = _keyed(key or settings.TRAIL_KEY).copy()
    seal.update(message.encode())
    return seal.hexdigest()


@lru_cache(maxsize=1)
def _keyed(key: str) -> hmac.HMAC:
    return hmac.new(key.encode(), digestmod="sha256")


def last_hash(study: Study) -> str:
    """Every write to the study changes it."""
    return TrailHead.objects.filter(study=study).values_list("hash", flat=True).first() or ""


def lock(study: Study | None) -> TrailHead:
    """Makes every other writer of this chain wait until the transaction ends."""
    if study:  # in plain SQL, as every record that is written asks
        locking = " FOR UPDATE" * connection.features.has_select_for_update
        query = f"SELECT * FROM {TrailHead._meta.db_table} WHERE study_id = %s{locking}"
        for head in TrailHead.objects.raw(query, [study.pk]):
            return head
    return TrailHead.objects.select_for_update().get_or_create(study=study)[0]


@transaction.atomic(savepoint=False)
def append(study: Study | None, actor: User | None, entries: Sequence[AuditEntry]) -> None:
    if not entries:
        return
    head = lock(study)
    if head.sequence and head.seal != head_seal(head):
        # Sealing the new head would otherwise hide that the chain was cut short.
        entries = [AuditEntry(action=BROKEN_SEAL), *entries]
    now, name, key = timezone.now(), str(actor or "tg317"), settings.TRAIL_KEY
    shared = {"study_id": study and study.pk, "actor_id": actor and actor.pk, "actor_name": name, "at": now}
    for entry in entries:
        vars(entry).update(shared)
        entry.sequence, entry.previous_hash = head.sequence + 1, head.hash
        entry.hash = entry.computed_hash()
        entry.seal = entry_seal(entry.hash, key)
        head.sequence, head.hash = entry.sequence, entry.hash
    bulk.insert(entries)
    head.seal = head_seal(head)
    bulk.update(head, ("sequence", "hash", "seal"))


def log_installation(actor: User | None, action: str, about: Model | None = None, **new: Any) -> None:
    entry = AuditEntry(action=action, new=new)
    if about:
        entry.record_type, entry.record_id = type(about).__name__.lower(), about.pk
        entry.record_label = str(about)
    append(None, actor, [entry])
