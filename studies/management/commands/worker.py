import threading
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from typing import Any

from celery.signals import worker_ready
from django.conf import settings
from django.db import Error, connection

from config.celery import app
from studies.management.base import PlainCommand
from studies.services.facility import upgrades, worker
from studies.services.jobs import job_queue


class Command(PlainCommand):
    help = "Run a Celery worker for the broker in CELERY_BROKER_URL. It does one job at a time."

    def add_arguments(self, parser: ArgumentParser) -> None:
        purpose = "keep touching it while the database and the broker answer"
        parser.add_argument("--heartbeat", type=Path, metavar="FILE", help=purpose)

    def handle(self, *arguments: Any, heartbeat: Path | None, **options: Any) -> None:
        job_queue.require_broker()
        upgrades.require_ready()
        if heartbeat:
            heartbeat.touch()
            threading.Thread(target=_beat, args=[heartbeat], name="heartbeat", daemon=True).start()
        worker_ready.connect(lambda **_: self.say("The worker is waiting for jobs."), weak=False)
        worker.RUNNER.start()
        try:
            alone = ["--without-heartbeat", "--without-mingle", "--without-gossip"]
            app.worker_main(["--quiet", "worker", "--pool=solo", *alone])
        finally:
            worker.RUNNER.stop()


def _beat(file: Path) -> None:
    while True:
        time.sleep(settings.JOB_SWEEP_SECONDS)
        with suppress(Error):
            connection.ensure_connection()
            if job_queue.broker_answers():
                file.touch()
        connection.close()
