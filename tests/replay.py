"""Hundreds of tests start from the same few studies. Each is made once, and its rows are put back after.

Only on SQLite: the run on PostgreSQL makes every one through the services.
"""

import functools

from django.apps import apps
from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

from studies.services.core import remembered
from tests.once import once

QUARTER_HOUR = 900  # within which the date changes in no time zone


def replayed(factory):
    """For a factory that changes nothing but the database, and deletes nothing from it."""

    @functools.wraps(factory)
    def make(*arguments, **values):
        if connection.vendor != "sqlite":
            return factory(*arguments, **values)
        before = _rows()

        def run():
            result = factory(*arguments, **values)
            return result, {
                table: [row for pk, row in rows.items() if row != before[table].get(pk)]
                for table, rows in _rows().items()
            }

        state = before, settings.TRAIL_KEY, timezone.now().timestamp() // QUARTER_HOUR
        (result, written), kept = once((factory.__qualname__, arguments, values, state), run)
        if kept:
            _write(written, before)
            remembered._by_study.clear()  # an earlier test had a study with this very trail
        return result

    return make


@functools.cache
def _columns():
    """By table, with the primary key first."""
    return {
        model._meta.db_table: [
            f'"{each.column}"'
            for each in sorted(model._meta.concrete_fields, key=lambda field: not field.primary_key)
        ]
        for model in apps.get_models()
        if model._meta.app_label not in ("auth", "contenttypes")
    }


def _rows():
    with connection.cursor() as cursor:
        # The plus sign keeps the driver from converting what is stored.
        return {
            table: {
                row[0]: row for row in cursor.execute(f"SELECT +{', +'.join(names)} FROM {table}").fetchall()
            }
            for table, names in _columns().items()
        }


@transaction.atomic
def _write(written, before):
    with connection.cursor() as cursor:
        for table, rows in written.items():
            names = _columns()[table]
            if new := [row for row in rows if row[0] not in before[table]]:
                marks = ", ".join(["%s"] * len(names))
                cursor.executemany(f"INSERT INTO {table} ({', '.join(names)}) VALUES ({marks})", new)
            for pk, *rest in (row for row in rows if row[0] in before[table]):
                changes = ", ".join(f"{name} = %s" for name in names[1:])
                cursor.execute(f"UPDATE {table} SET {changes} WHERE {names[0]} = %s", [*rest, pk])
