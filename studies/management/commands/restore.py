from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from studies.management.base import PlainCommand
from studies.services.facility.backups import restore


class Command(PlainCommand):
    help = "Bring a backup into an empty installation, on either database, and verify it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *arguments: Any, file: Path, **options: Any) -> None:
        manifest = restore(file)
        self.say(f"Restored the backup that tg317 {manifest.tg317} made at {manifest.created_at[:19]} UTC.")
        call_command("verify", stdout=options.get("stdout"))
