from typing import Any

from django.conf import settings
from django.core.management.base import CommandError

from config.celery import app
from studies.management.base import PlainCommand
from studies.services import upgrades


class Command(PlainCommand):
    help = "Run a Celery worker for the broker in CELERY_BROKER_URL. It does one job at a time."

    def handle(self, *arguments: Any, **options: Any) -> None:
        if settings.CELERY_BROKER_URL.startswith("memory:"):
            raise CommandError("Set CELERY_BROKER_URL. Without a broker, `tg317 serve` runs its own worker.")
        upgrades.require_current()
        quiet = ["--without-heartbeat", "--without-mingle", "--without-gossip"]
        app.worker_main(["worker", "--pool=solo", *quiet])
