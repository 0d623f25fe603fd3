"""A disk that is full or a database that is gone: naming the cause, and finding it before a user does."""

import errno
import logging
import secrets
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.utils import timezone

from studies.services.core.errors import Refusal

logger = logging.getLogger(__name__)
_LEAST_FREE_BYTES = 10**6  # below it, small writes still fit into files that have room, and large ones fail
_PROBE_BYTES = 32_000  # more than a page, so that the database must find room


class CannotWrite(Refusal):
    status = 507
    code = "cannot_write"


class Unavailable(Refusal):
    status = 503
    code = "unavailable"


def refusal_for(error: BaseException | None) -> Refusal | None:
    """None for an error that is not the storage's. Frameworks wrap the driver's, so its causes are asked."""
    unreachable = False
    while error:
        if cause := _why_unwritable(error):
            logger.error("%s: %s", cause, error)
            return CannotWrite(
                f"{cause}, so nothing was stored. Tell your administrator, then send it again."
            )
        unreachable |= isinstance(error, OperationalError | InterfaceError)
        error = error.__cause__ or error.__context__
    return (
        Unavailable("The database does not answer. Try again, or tell your administrator.")
        if unreachable
        else None
    )


def _why_unwritable(error: BaseException) -> str:
    sqlite, postgresql = _sqlite_code(error), getattr(error, "sqlstate", None)
    no_room = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if no_room or sqlite == sqlite3.SQLITE_FULL or postgresql == "53100":
        return "The server's disk is full"
    if sqlite == sqlite3.SQLITE_IOERR:
        return "The server's disk is full or faulty"
    return "The database is read-only" if sqlite == sqlite3.SQLITE_READONLY or postgresql == "25006" else ""


def _sqlite_code(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF  # the rest tells the kinds of one error apart


@contextmanager
def without_waiting() -> Iterator[None]:
    """SQLite has one writer at a time. Inside, a write that finds another fails at once."""
    if connection.vendor != "sqlite":
        yield
        return
    connection.ensure_connection()
    sqlite = connection.connection
    usual = sqlite.execute("PRAGMA busy_timeout").fetchone()[0]
    sqlite.execute("PRAGMA busy_timeout=0")
    try:
        yield
    finally:
        sqlite.execute(f"PRAGMA busy_timeout={usual}")


def can_write() -> bool:
    """Tries it, in the one table whose rows are no records. Someone else's write at the time is no fault."""
    if shutil.disk_usage(settings.DATA_DIR).free < _LEAST_FREE_BYTES:
        return False
    probe = Session(secrets.token_hex(16), secrets.token_hex(_PROBE_BYTES // 2), timezone.now())
    try:
        with without_waiting(), transaction.atomic():
            probe.save(force_insert=True)
            probe.delete()
    except Error as error:
        return not isinstance(refusal_for(error), CannotWrite)
    return True


@contextmanager
def kept_readable() -> Iterator[None]:
    """SQLite's last connection deletes a file that reading needs, and a full disk cannot remake it."""
    keeper = connection.copy()
    try:
        if keeper.vendor == "sqlite":
            keeper.introspection.table_names()
        yield
    finally:
        keeper.close()
