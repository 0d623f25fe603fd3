"""What tg317 keeps of single sign-on. None of the provider's tokens is among it."""

from django.db import models

from studies.models.accounts import User


class Identity(models.Model):
    """Who an account is at the provider. Only an administrator makes the link."""

    LINKED = "linked an account to single sign-on"
    UNLINKED = "unlinked an account from single sign-on"

    user = models.OneToOneField(User, models.PROTECT, related_name="identity")
    issuer = models.CharField(max_length=255)
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_account_a_subject")]


class Confirmation(models.Model):
    """A fresh authentication at the provider, good for sending one form once. It goes when it is used."""

    identity = models.ForeignKey(Identity, models.CASCADE, related_name="+")
    fingerprint = models.CharField(max_length=64, unique=True)  # of its ticket, the session and the form
    authenticated_at = models.DateTimeField()
    expires_at = models.DateTimeField()
