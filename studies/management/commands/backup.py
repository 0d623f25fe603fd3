from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from studies.management.base import PlainCommand
from studies.services.facility import upgrades
from studies.services.facility.backups import back_up


class Command(PlainCommand):
    help = "Write everything to one file. People can go on working meanwhile."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a new file, such as tg317-2026-01-31.zip")

    def handle(self, *arguments: Any, file: Path, **options: Any) -> None:
        tables = back_up(file).tables
        rows = sum(table.rows for table in tables.values())
        self.say(f"Wrote {file}. Studies: {tables['studies_study'].rows:,}. Rows: {rows:,}.")
        self.say("It holds the trail key and the password hashes: keep it as safe as the server.")
        if not upgrades.is_behind() and not upgrades.has_its_trail_key():
            raise CommandError(
                f"{file} holds every record, but a trail key that is not the database's, so it will not "
                "verify. Back up again with the server's own TG317_DATA or TG317_TRAIL_KEY."
            )
