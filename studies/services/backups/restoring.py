import hashlib
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import msgspec
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.models import Model

from studies.models import AuditEntry, TrailHead
from studies.services import trail
from studies.services.backups import layout
from studies.services.errors import Invalid

_BATCH_BYTES = 1_000_000
_HOLDS_DATA = "This installation holds data. Restore into an empty data folder or database."


def restore(path: Path) -> layout.Manifest:
    if layout.holds_data():
        raise Invalid(_HOLDS_DATA)
    try:
        archive = ZipFile(path)
        manifest = _checked_manifest(archive)
    except (BadZipFile, KeyError, EOFError, zlib.error, msgspec.DecodeError, NotImplementedError) as error:
        raise Invalid(
            f"{path} is damaged or is not a backup of tg317 ({error}). Nothing was restored."
        ) from None
    for app in layout.APPS:
        latest = max((name for label, name in manifest.migrations if label == app), default="zero")
        call_command("migrate", app, latest, verbosity=0)
    models = layout.models_at(manifest.migrations)
    with archive, transaction.atomic():
        if layout.holds_data():
            raise Invalid(_HOLDS_DATA)
        for model in models:
            _insert(model, archive, manifest)
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), models):
                cursor.execute(statement)
    call_command("migrate", verbosity=0)
    return manifest


def _checked_manifest(archive: ZipFile) -> layout.Manifest:
    manifest = msgspec.json.decode(archive.read(layout.MANIFEST), type=layout.Manifest)
    if manifest.format > layout.FORMAT or layout.unknown_among(manifest.migrations):
        raise Invalid(f"The backup was made by a newer tg317 ({manifest.tg317}). Upgrade, then restore it.")
    for model in layout.models_at(manifest.migrations):
        table = model._meta.db_table
        with archive.open(layout.member_for(table)) as member:
            if hashlib.file_digest(member, "sha256").hexdigest() != manifest.tables[table].sha256:  # type: ignore[arg-type]
                raise BadZipFile(f"the table {table} does not match its checksum")
    return manifest


def _insert(model: type[Model], archive: ZipFile, manifest: layout.Manifest) -> None:
    """Plain SQL, so that no default or automatic time replaces a stored value."""
    table, quote = model._meta.db_table, connection.ops.quote_name
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in manifest.tables[table].columns]
    columns = ", ".join(quote(str(field.column)) for field in fields)
    statement = f"INSERT INTO {quote(table)} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
    database = transaction.get_connection()
    with connection.cursor() as cursor:
        for batch in _batches(archive, table, manifest):
            rows = [
                [field.get_db_prep_save(field.to_python(row[field.attname]), database) for field in fields]
                for row in batch
            ]
            cursor.executemany(statement, rows)


def _batches(archive: ZipFile, table: str, manifest: layout.Manifest) -> Iterator[list[dict[str, Any]]]:
    with archive.open(layout.member_for(table)) as member:
        while lines := member.readlines(_BATCH_BYTES):
            rows = [
                dict(zip(manifest.tables[table].columns, json.loads(line), strict=True)) for line in lines
            ]
            for row in rows:
                _reseal(table, row, manifest.trail_key)
            yield rows


def _reseal(table: str, row: dict[str, Any], old_key: str) -> None:
    """Only a seal that held under the old key is made anew, so tampering stays as visible as it was."""
    if table == AuditEntry._meta.db_table and row["seal"] == trail.entry_seal(row["hash"], old_key):
        row["seal"] = trail.entry_seal(row["hash"])
    elif table == TrailHead._meta.db_table:
        head = TrailHead(study_id=row["study_id"], sequence=row["sequence"], hash=row["hash"])
        if row["seal"] == trail.head_seal(head, old_key):
            row["seal"] = trail.head_seal(head)
