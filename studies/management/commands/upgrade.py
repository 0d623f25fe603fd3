from argparse import ArgumentParser
from typing import Any

from django.urls import reverse

from studies.management.base import PlainCommand, on_the_site
from studies.services.accounts import users
from studies.services.facility import upgrades


class Command(PlainCommand):
    help = "Make or migrate the database, backing it up first if it holds records. `serve` does this itself."

    def add_arguments(self, parser: ArgumentParser) -> None:
        purpose = "go on although the trail key is lost; `verify` will always report the seals made before"
        parser.add_argument("--new-trail-key", action="store_true", help=purpose)

    def handle(self, *arguments: Any, new_trail_key: bool, **options: Any) -> None:
        if backup := upgrades.upgrade(new_trail_key=new_trail_key):
            self.say(f"Backed up to {backup}")
        self.say("The database is up to date.")
        if token := users.setup_token():
            self.say(f"Make the first administrator, once, at {on_the_site(reverse('setup', args=[token]))}")
