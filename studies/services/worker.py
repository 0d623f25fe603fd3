"""Running claimed jobs: the work happens outside any transaction, and its result is stored exactly once."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection

from analysis.errors import InputError
from studies.models import Job
from studies.services import evaluations, jobs, reports, storage
from studies.services.change import Change, changing
from studies.services.errors import Refusal
from studies.services.runner import Compute, OutOfTime, Runner, Stopped

logger = logging.getLogger(__name__)
T = TypeVar("T")

RUNNER = Runner()  # this process's, since a worker does one job at a time
# Each has the slow work done, then hands back the step that stores its result.
PERFORMERS: dict[str, Callable[[Job, Compute], Callable[[Change], object]]] = {
    Job.Kind.EVALUATE: evaluations.perform,
    Job.Kind.REPORT: reports.perform,
}


def run_next(runner: Runner | None = None) -> bool:
    """Without a runner the work is done in this process, and has no time limit."""
    if (job := jobs.claim_next()) is None:
        return False
    try:
        with _keeping_lease(job):
            store = PERFORMERS[job.kind](job, partial(_compute, job, runner))
            with changing(job.study, job.requested_by, jobs.action_for(job)) as change:
                if jobs.finish(job):
                    store(change)
    except (InputError, Refusal) as error:
        jobs.finish(job, str(error))
    except OutOfTime:
        minutes = settings.JOB_TIME_LIMIT_SECONDS / 60
        jobs.finish(job, f"It was stopped at the time limit of {minutes:g} min. Nothing was stored.")
    except Stopped:
        logger.warning("The process that was computing %s stopped.", job)
        jobs.give_back(job)
    except (OperationalError, InterfaceError) as error:
        logger.warning("%s lost the database, and is taken up again when its lease ends: %s", job, error)
        connection.close()
    except Exception as error:
        logger.exception("%s failed", job)
        jobs.finish(
            job, str(storage.refusal_for(error) or "tg317 met a fault of its own. The server's log has more.")
        )
    return True


def run_all() -> None:
    while run_next():
        pass


def _compute(job: Job, runner: Runner | None, function: Callable[..., T], /, *arguments: Any) -> T:
    def progress(step: str) -> None:
        jobs.held(job).update(progress=step[:250])

    if runner is None:
        return function(*arguments, progress)
    return runner.call(function, *arguments, progress=progress, seconds=settings.JOB_TIME_LIMIT_SECONDS)


@contextmanager
def _keeping_lease(job: Job) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(settings.JOB_LEASE_SECONDS / 3):
            try:
                jobs.renew_lease(job)
            except Error as error:
                logger.warning("The lease of %s was not renewed: %s", job, error)
            finally:
                connection.close()

    threading.Thread(target=renew, name="lease", daemon=True).start()
    try:
        yield
    finally:
        finished.set()
