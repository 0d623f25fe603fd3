"""Running claimed jobs: the work happens outside any transaction, and its result is stored exactly once."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import DatabaseError, connection

from analysis.errors import InputError
from studies.models import Job
from studies.services import evaluations, jobs, reports
from studies.services.change import Change, changing
from studies.services.errors import Refusal

logger = logging.getLogger(__name__)

Progress = Callable[[str], None]
# Each does the slow work, then hands back the step that stores its result.
PERFORMERS: dict[str, Callable[[Job, Progress], Callable[[Change], object]]] = {
    Job.Kind.EVALUATE: evaluations.perform,
    Job.Kind.REPORT: reports.perform,
}


def run_next() -> bool:
    if (job := jobs.claim_next()) is None:
        return False
    try:
        with _keeping_lease(job):
            store = PERFORMERS[job.kind](job, lambda step: _show_progress(job, step))
            with changing(job.study, job.requested_by, jobs.action_for(job)) as change:
                if jobs.finish(job):
                    store(change)
    except (InputError, Refusal) as error:
        jobs.finish(job, str(error))
    except Exception as error:
        logger.exception("%s failed", job)
        jobs.finish(job, f"tg317 met a fault of its own ({type(error).__name__}). The server's log has more.")
    return True


def run_all() -> None:
    while run_next():
        pass


def _show_progress(job: Job, step: str) -> None:
    jobs.held(job).update(progress=step[:250])


@contextmanager
def _keeping_lease(job: Job) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(settings.JOB_LEASE_SECONDS / 3):
            try:
                jobs.renew_lease(job)
            except DatabaseError as error:
                logger.warning("The lease of %s was not renewed: %s", job, error)
            finally:
                connection.close()

    threading.Thread(target=renew, name="lease", daemon=True).start()
    try:
        yield
    finally:
        finished.set()
