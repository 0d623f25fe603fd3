"""Columns that give back exactly what was stored, on SQLite and PostgreSQL alike."""

import json
from collections.abc import Callable
from decimal import Decimal
from enum import StrEnum
from typing import Any

from django.db import models

from studies.models.bulk import Columns, all_one

_CANONICAL = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), ensure_ascii=True, allow_nan=False, check_circular=False
)


class Encoded(str):
    """Canonical JSON, which is stored and hashed as it stands."""

    __slots__ = ()


_AT_ONCE: dict[type, Callable[[Any], str]] = {
    Encoded: str,
    int: str,
    str: json.encoder.encode_basestring_ascii,
}


def canonical_json(value: Any) -> str:
    return _AT_ONCE.get(type(value), _CANONICAL.encode)(value)


def canonical_rows(columns: Columns) -> list[Encoded]:
    """`canonical_json` of each row as an object. What all rows share is encoded once."""
    members, differing = [], []
    for name, values in sorted(columns.items()):
        if all_one(values):
            members.append(f"{canonical_json(name)}:{canonical_json(values[0])}".replace("%", "%%"))
        else:
            members.append(canonical_json(name).replace("%", "%%") + ":%s")
            differing.append(map(canonical_json, values))
    form, count = f"{{{','.join(members)}}}", len(next(iter(columns.values())))
    return [Encoded(form % row) for row in (zip(*differing, strict=True) if differing else [()] * count)]


def choices_of(kinds: type[StrEnum]) -> list[tuple[str, str]]:
    return [(kind.value, kind.name.replace("_", " ").capitalize()) for kind in kinds]


class ExactDecimalField(models.Field):
    """Stored as text: SQLite's own decimals are floats, and a fixed scale would drop or add digits."""

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_: Any) -> Decimal | None:
        return self.to_python(value)

    def to_python(self, value: Any) -> Decimal | None:
        return None if value is None else Decimal(str(value))

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else str(value)


class ExactJsonField(models.Field):
    """Stored as text: PostgreSQL's jsonb rewrites numbers, which would change their hash."""

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_: Any) -> Any:
        return None if value is None else json.loads(value)

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else canonical_json(value)
