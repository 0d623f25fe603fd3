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
    return head.hash if (head := bulk.first(TrailHead, "study_id = %s", study.pk)) else ""


def lock(study: Study | None) -> TrailHead:
    """Makes every other writer of this chain wait until the transaction ends."""
    locking = " FOR UPDATE" * connection.features.has_select_for_update
    head = bulk.first(TrailHead, f"study_id = %s{locking}", study.pk) if study else None
    return head or TrailHead.objects.select_for_update().get_or_create(study=study)[0]


@transaction.atomic(savepoint=False)
def append(study: Study | None, actor: User | None, entry: AuditEntry, **own: Sequence[Any]) -> None:
    """With columns in `own`, one entry for each of their rows. They share the rest with `entry`."""
    head = lock(study)
    if head.sequence and head.seal != head_seal(head):
        # Sealing the new head would otherwise hide that the chain was cut short.
        _extend(head, actor, AuditEntry(action=BROKEN_SEAL), {})
    _extend(head, actor, entry, own)
    head.seal = head_seal(head)
    bulk.update(head, ("sequence", "hash", "seal"))


def _extend(head: TrailHead, actor: User | None, entry: AuditEntry, own: bulk.Columns) -> None:
    count, key = max(map(len, own.values()), default=1), settings.TRAIL_KEY
    entry.actor_id, entry.actor_name = (actor.pk, str(actor)) if actor else (None, "tg317")
    entry.study_id, entry.at, entry.previous_hash = head.study_id, timezone.now(), head.hash
    own = own | {"sequence": [head.sequence + 1 + n for n in range(count)]}
    hashes = entry.chain(own)
    own |= {
        "previous_hash": hashes[:-1],
        "hash": hashes[1:],
        "seal": [entry_seal(each, key) for each in hashes[1:]],
    }
    bulk.insert_columns(
        AuditEntry, {name: [value] * count for name, (value,) in bulk.columns([entry]).items()} | own
    )
    head.sequence, head.hash = head.sequence + count, hashes[-1]


def log_installation(actor: User | None, action: str, about: Model | None = None, **new: Any) -> None:
    entry = AuditEntry(action=action, new=new)
    if about:
        entry.record_type, entry.record_id = type(about).__name__.lower(), about.pk
        entry.record_label = str(about)
    append(None, actor, entry)
