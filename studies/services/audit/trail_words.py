"""Trail entries in the words of the pages. What is stored and exported stays as it was hashed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.dateparse import parse_duration

from analysis.figures import in_full
from analysis.guideline.details import DETAILS
from analysis.guideline.quantities import QUANTITIES
from analysis.guideline.schedule import ACTIVITIES
from analysis.guideline.wording import days
from analysis.options import FURTHER_LABELS, LABELS, setting_in_words
from studies.models import AuditEntry, Job, User
from studies.models.fields import ExactDecimalField
from studies.services.core.records import record_types

Difference = tuple[str, str | None, str]  # a field, its old value (None where it had none) and its new one
MOST_IDS = 500  # in one query
_BOOKKEEPING = {"version", "study_id", "slot", "origin", "job", "job_id", "about_id", "about_type"}
_WITH_STATES = (AuditEntry.CREATED, AuditEntry.CHANGED)
_NAMES = {
    "offset": "time in its phase",
    "point": "sampling point",
    "planned_options": "statistical settings",
    "options": "statistical settings",
    "about_label": "about",
    "sha256": "SHA-256",
    "tag": "code on its label",
    "made_with": "batch or equipment",
    "upload": "from the file",
}
# Keys that no field lists among its choices.
_WORDS = {
    ("measurement", "quantity"): {key: each.label for key, each in QUANTITIES.items()},
    ("detail", "key"): {key: each.label for key, each in DETAILS.items()},
    ("activity", "kind"): ACTIVITIES,
}


class TrailWords:
    """For entries of one trail, whose related records are named in two queries."""

    def __init__(self, entries: Sequence[AuditEntry], zone: tzinfo | None = None) -> None:
        self._zone = zone or timezone.get_current_timezone()
        self._fields = {
            (name, field.attname): field
            for name, model in record_types().items()
            for field in model._meta.concrete_fields
        }
        self._words = {
            key: dict(each.flatchoices) for key, each in self._fields.items() if each.choices
        } | _WORDS
        wanted: dict[Any, set[int]] = defaultdict(set)
        for entry in entries:
            for name, value in (*entry.old.items(), *entry.new.items()):
                field = self._fields.get((entry.record_type, name))
                if field and field.related_model not in (None, Job) and isinstance(value, int):
                    wanted[field.related_model].add(value)
        self._names = {
            (User, pk): str(user) for pk, user in User.objects.in_bulk(wanted.pop(User, ())).items()
        }
        # A record is named as the trail first named it, which no later change can alter.
        of_records, model_of = models.Q(pk=None), {model.record_type(): model for model in wanted}
        for name, model in model_of.items():
            few = len(wanted[model]) <= MOST_IDS
            own = models.Q(record_id__in=wanted[model]) if few else models.Q(study=entries[0].study_id)
            of_records |= models.Q(own, record_type=name)
        created = AuditEntry.objects.filter(of_records, action=AuditEntry.CREATED)
        for name, pk, label in created.values_list("record_type", "record_id", "record_label"):
            self._names[model_of[name], pk] = label

    def differences(self, entry: AuditEntry) -> list[Difference]:
        return list(self._differences(entry))

    def _differences(self, entry: AuditEntry) -> Iterator[Difference]:
        for name, value in entry.new.items():
            if name in _BOOKKEEPING or (entry.action != AuditEntry.CHANGED and value in (None, "")):
                continue
            plain = name.removesuffix("_id")
            label = _NAMES.get(plain) or plain.replace("_", " ").replace("lod", "LOD").replace("loq", "LOQ")
            old = self._value(entry, name, entry.old[name]) if name in entry.old else None
            yield label, old, self._value(entry, name, value)

    def _value(self, entry: AuditEntry, name: str, value: Any) -> str:
        field = self._fields.get((entry.record_type, name)) if entry.action in _WITH_STATES else None
        if value in (None, "") or field is None:
            return _plain(value)
        if name.endswith("options"):
            labels = LABELS | FURTHER_LABELS
            return "; ".join(f"{labels[key]}: {setting_in_words(key, each)}" for key, each in value.items())
        if field.is_relation:
            return self._names.get((field.related_model, value), f"no. {value}")
        if words := self._words.get((entry.record_type, name)):
            return str(words.get(value, value))
        match field:
            case models.DateTimeField():
                return f"{datetime.fromisoformat(value).astimezone(self._zone):%Y-%m-%d %H:%M:%S %Z}"
            case models.DurationField() if (length := parse_duration(value)) is not None:
                return f"{days(length)} d"
            case ExactDecimalField():
                return in_full(value)
        return _plain(value)


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict) and value:
        return ", ".join(
            f"{_NAMES.get(key, key.replace('_', ' '))} {_plain(each)}" for key, each in value.items()
        )
    if isinstance(value, list) and value:
        return "; ".join(map(_plain, value))
    return "empty" if value in (None, "", [], {}) else str(value)
