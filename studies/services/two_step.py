"""Signing in with a code from an authenticator app (TOTP), for those who choose it."""

from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from studies.models import User
from studies.services import trail
from studies.services.accounts import require_administrator
from studies.services.errors import Invalid


def is_on(user: User) -> bool:
    return TOTPDevice.objects.filter(user=user, confirmed=True).exists()


def device_to_confirm(user: User) -> TOTPDevice:
    waiting = TOTPDevice.objects.filter(user=user, confirmed=False).first()
    return waiting or TOTPDevice.objects.create(user=user, confirmed=False, name="Authenticator app")


def turn_on(user: User, code: str) -> None:
    device = device_to_confirm(user)
    if not device.verify_token(code.replace(" ", "")):
        raise Invalid(code="That is not the code for this moment. Try the next one.")
    with transaction.atomic():
        TOTPDevice.objects.filter(user=user).exclude(pk=device.pk).delete()
        device.confirmed = True
        device.save()
        trail.log_installation(user, "turned on two-step sign-in", user)


@transaction.atomic
def turn_off(actor: User, user: User) -> None:
    if actor != user:
        require_administrator(actor)
    if is_on(user):
        TOTPDevice.objects.filter(user=user).delete()
        trail.log_installation(actor, "turned off two-step sign-in", user)


@transaction.atomic
def accepts(user: User, code: str) -> bool:
    """A code works once, and each wrong one doubles the wait before the next is tried."""
    device = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=True).first()
    if device is None or (code and device.verify_token(code.replace(" ", ""))):
        return True
    trail.log_installation(None, "refused a sign-in code", user)
    return False
