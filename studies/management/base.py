from typing import Any

from django.core.management.base import BaseCommand, CommandError

from analysis.errors import InputError
from studies.services.core.errors import Refusal


class PlainCommand(BaseCommand):
    """A refusal ends it with its message and no traceback."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--no-color", "--force-color", "--traceback"),
    }

    def execute(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().execute(*arguments, **options)
        except (Refusal, InputError) as error:
            raise CommandError(str(error)) from None

    def say(self, line: str = "") -> None:
        self.stdout.write(line)
        self.stdout.flush()
