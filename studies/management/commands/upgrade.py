from typing import Any

from django.urls import reverse

from studies.management.base import PlainCommand
from studies.services import accounts, upgrades


class Command(PlainCommand):
    help = "Make or migrate the database, backing it up first if it holds records. `serve` does this itself."

    def handle(self, *arguments: Any, **options: Any) -> None:
        if backup := upgrades.upgrade():
            self.say(f"Backed up to {backup}")
        self.say("The database is up to date.")
        if token := accounts.setup_token():
            self.say(f"Make the first administrator, once, at {reverse('setup', args=[token])} on your site.")
