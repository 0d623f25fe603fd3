import signal
import sys
import threading
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from studies.management.base import PlainCommand
from studies.services import jobs, upgrades
from studies.services.sweeping import sweep_until


class Command(PlainCommand):
    help = "Keep taking back the jobs of workers that died, and sending the messages that the broker lost."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--heartbeat", type=Path, metavar="FILE", help="touch it after each round")

    def handle(self, *arguments: Any, heartbeat: Path | None, **options: Any) -> None:
        jobs.require_broker()
        upgrades.require_current()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        self.say("The sweep is running.")
        sweep_until(threading.Event(), heartbeat)
