from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.urls import reverse

from studies.management import serving
from studies.management.base import PlainCommand, on_the_site
from studies.services.accounts import users
from studies.services.facility import upgrades


class Command(PlainCommand):
    help = "Run tg317 on this machine: back up and migrate if need be, then run the web server and a worker."

    def add_arguments(self, parser: ArgumentParser) -> None:
        serving.add_arguments(parser)

    def handle(self, *arguments: Any, host: str, port: int | None, **options: Any) -> None:
        if backup := upgrades.upgrade():
            self.say(f"Migrated the database, after backing it up to {backup}")
        serving.serve(host, port, self.announce)

    def announce(self, address: str) -> None:
        self.say(f"Data folder: {settings.DATA_DIR}")
        if token := users.setup_token():
            link = on_the_site(reverse("setup", args=[token]), address)
            self.say(f"Make the first administrator, once, at {link}")
        if settings.SECURE_SSL_REDIRECT:
            self.say(f"Browsers go through the TLS proxy, to {on_the_site('/')}")
        self.say(f"tg317 is at {address}/  (Ctrl+C stops it)")
