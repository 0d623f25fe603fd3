from django.db import models

from studies.models.accounts import User


class Digest(models.Model):
    """Someone's wish for a daily e-mail of their inbox."""

    user = models.OneToOneField(User, models.PROTECT, related_name="+")
    address = models.EmailField()
    site = models.CharField(max_length=300)  # at which they reach tg317
    due_at = models.DateTimeField(db_index=True)
    problem = models.TextField(blank=True)  # why the last one was not sent
