"""The mail server, from the environment. Without one, nothing is sent."""

from typing import Any
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.core.validators import validate_email

from config import environment

PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


def mail_settings() -> dict[str, Any]:
    if not (address := environment.text("TG317_SMTP_URL")):
        return {}
    try:
        url = urlsplit(address)
        port = url.port or PORTS[url.scheme]
        if url.scheme not in PORTS or not url.hostname:
            raise ValueError
    except (KeyError, ValueError):  # the address may hold a password, so it is not repeated
        raise ImproperlyConfigured(
            "TG317_SMTP_URL is not like smtp://host, smtp+tls://user:password@host or smtp+ssl://…. "
            "Write /, # and ? in a password as %2F, %23 and %3F."
        ) from None
    if url.password and url.scheme == "smtp":
        raise ImproperlyConfigured("TG317_SMTP_URL would send its password in the clear. Use smtp+tls://.")
    try:
        validate_email(sender := environment.text("TG317_MAIL_FROM"))
    except ValidationError:
        raise ImproperlyConfigured("TG317_SMTP_URL needs the sender's address in TG317_MAIL_FROM.") from None
    if not ((hour := environment.text("TG317_MAIL_HOUR") or "5").isdecimal() and int(hour) < 24):
        raise ImproperlyConfigured(f"TG317_MAIL_HOUR is “{hour}”. Give an hour of UTC, from 0 to 23.")
    return {
        "MAIL_FROM": sender,
        "MAIL_HOUR": int(hour),
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": port,
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp+tls",
        "EMAIL_USE_SSL": url.scheme == "smtp+ssl",
    }
