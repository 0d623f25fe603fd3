"""The sweep's rounds, as a thread of `serve` or a process of their own."""

import logging
import threading
from pathlib import Path

from django.conf import settings
from django.db import Error, connection

from studies.services.jobs import job_queue

logger = logging.getLogger(__name__)


def sweep_until(stopped: threading.Event, heartbeat: Path | None = None) -> None:
    while not stopped.is_set():
        try:
            job_queue.sweep()
            if heartbeat:
                heartbeat.touch()
        except Error as error:
            logger.warning("The sweep could not reach the database: %s", error)
        finally:
            connection.close()
        stopped.wait(settings.JOB_SWEEP_SECONDS)
