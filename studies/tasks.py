from django.db import close_old_connections

from config.celery import app
from studies.services.facility import worker


@app.task(name="studies.tasks.run_next_job")
def run_next_job() -> None:
    close_old_connections()
    worker.run_next(worker.RUNNER)
