"""A real Celery worker and the sweep, as threads of this process."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import DatabaseError, connection

from config.celery import app
from studies.services import jobs

logger = logging.getLogger(__name__)


def sweep_until(stopped: threading.Event) -> None:
    while not stopped.is_set():
        try:
            jobs.sweep()
        except DatabaseError as error:
            logger.warning("The sweep could not reach the database: %s", error)
        finally:
            connection.close()
        stopped.wait(settings.JOB_SWEEP_SECONDS)


@contextmanager
def embedded_worker() -> Iterator[None]:
    """A job that is cut off when the process ends is taken up again once its lease runs out."""
    from celery.worker import state

    app.loader.import_default_modules()
    worker = app.WorkController(
        pool_cls="solo", without_heartbeat=True, without_mingle=True, without_gossip=True, use_eventloop=False
    )
    stopped = threading.Event()
    threads = [
        threading.Thread(target=worker.start, name="worker", daemon=True),
        threading.Thread(target=sweep_until, args=[stopped], name="sweep", daemon=True),
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopped.set()
        state.should_terminate = 0
        for thread in threads:
            thread.join(timeout=5)
        state.should_terminate = None
