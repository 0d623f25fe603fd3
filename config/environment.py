"""Reading settings from the environment. An empty variable counts as unset, and a wrong one is named."""

import os
import re

from django.core.exceptions import ImproperlyConfigured

SHORTEST_SECRET = 50
MOST_MINUTES = 7 * 24 * 60


def text(name: str) -> str:
    return os.environ.get(name, "").strip()


def switch(name: str) -> bool:
    if (value := text(name).lower()) not in ("", "0", "false", "no", "1", "true", "yes"):
        raise ImproperlyConfigured(f"{name} is “{value}”. Set it to 1 or 0.")
    return value in ("1", "true", "yes")


def minutes_as_seconds(name: str, usual: int) -> int:
    if not (value := text(name)):
        return usual
    if not (value.isdecimal() and 1 <= int(value) <= MOST_MINUTES):
        raise ImproperlyConfigured(f"{name} is “{value}”. Give whole minutes, from 1 to {MOST_MINUTES}.")
    return 60 * int(value)


def secret(name: str) -> str:
    if 0 < len(value := text(name)) < SHORTEST_SECRET:
        raise ImproperlyConfigured(
            f"{name} needs {SHORTEST_SECRET} characters or more. Leave it unset to have one generated."
        )
    return value


def sites(name: str) -> list[tuple[str, str]]:
    """Each site's host name, and its port with the colon if it has one."""
    pattern = r"(?:https?://)?(.+?)(:[0-9]+)?/?"
    found = (re.fullmatch(pattern, each) for each in text(name).replace(",", " ").split())
    return [(each[1], each[2] or "") for each in found if each]
