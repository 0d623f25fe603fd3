from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from studies.management.base import PlainCommand, on_the_site
from studies.services.accounts import lockout, users
from studies.services.facility import upgrades


class Command(PlainCommand):
    help = "End someone's password and print a link for a new one, for when no administrator can sign in."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *arguments: Any, username: str, **options: Any) -> None:
        upgrades.require_ready()
        if (user := lockout.account_named(username)) is None:
            raise CommandError(f"No account is named “{username}”.")
        link = on_the_site(users.issue_password_link(None, user))
        self.say(f"{user} can choose a password, once, at {link}")
