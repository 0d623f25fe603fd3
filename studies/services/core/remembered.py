"""What a page has worked out from a study, kept in this process until the study's data change.

Pages that read use it, and a save leaves here what it worked out after writing. A write, a signature and
`verify` take nothing earlier from here but what follows from an evaluation, which never changes.
"""

import threading
from collections.abc import Callable, Hashable
from datetime import datetime
from functools import lru_cache
from typing import Any, TypeVar

from django.db import connection

from studies import models
from studies.models import AuditEntry, Evaluation, Study
from studies.services.core import trail

T = TypeVar("T")
MOST_STUDIES = 32
DOUBTS = "doubts"
SNAPSHOT, MOST_SNAPSHOTS = "snapshot", 3  # the one bulky answer
# What reviewing a study writes. An answer that depends on one of these is asked of `until_any_write`.
BESIDE_THE_DATA = (
    *(models.FrozenSnapshot, models.Evaluation, models.Report, models.Signature, models.PdfSeal),
    *(models.Query, models.Reply, models.Deviation, models.Inspection, models.ValueCheck),
)
_LAST_CHANGE = (
    f"SELECT hash FROM {AuditEntry._meta.db_table} WHERE study_id = %s "
    f"AND action IN {AuditEntry.CREATED, AuditEntry.CHANGED} "
    f"AND record_type NOT IN {tuple(each.record_type() for each in BESIDE_THE_DATA)} "
    "ORDER BY sequence DESC LIMIT 1"
)
_by_study: dict[int, tuple[Hashable, dict[Hashable, Any]]] = {}  # the longest unread comes first
_sorting = threading.Lock()


class Memo:
    """Answers by name. Callers share them, so none may be changed."""

    def __init__(self, answers: dict[Hashable, Any] | None = None) -> None:
        self._answers = {} if answers is None else answers

    def get(self, name: Hashable, work_out: Callable[[], T]) -> T:
        answer: Any = self._answers.get(name, self)
        if answer is self:
            answer = self._answers[name] = work_out()
        return answer

    def until_any_write(self, study: Study) -> "Memo":
        state, (known, answers) = trail.last_hash(study), self._answers.get(Memo, ("", {}))
        self._answers[Memo] = state, (answers := answers if known == state else {})
        return Memo(answers)


def of(study: Study) -> Memo:
    """Ask before reading the records: what a write overtakes is then kept under a state that is past."""
    # `study` was read a moment earlier, and a snapshot holds user names, which are in another trail.
    names = tuple(study.memberships.order_by("pk").values_list("user__username", flat=True))
    with connection.cursor() as cursor:
        cursor.execute(_LAST_CHANGE, [study.pk])
        state = cursor.fetchone(), study.version, names
    with _sorting:
        known, answers = _by_study.pop(study.pk, (state, {}))
        _by_study[study.pk] = state, (answers := answers if known == state else {})
        if len(_by_study) > MOST_STUDIES:
            del _by_study[next(iter(_by_study))]
        for _, older in list(_by_study.values())[:-MOST_SNAPSHOTS]:
            older.pop(SNAPSHOT, None)
    return Memo(answers)


def of_evaluation(evaluation: Evaluation) -> Memo:
    """For small answers that follow from it alone, which outlast every write."""
    return _of_evaluation(evaluation.pk, evaluation.created_at)


@lru_cache(maxsize=10 * MOST_STUDIES)
def _of_evaluation(pk: int, created_at: datetime) -> Memo:
    """An evaluation that was rolled back leaves its id to another."""
    return Memo()
