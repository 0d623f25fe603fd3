from uuid import uuid4

from django.db import models

from studies.models.accounts import User
from studies.models.study import Study


class HeldFile(models.Model):
    """A file being previewed. Unlike an Upload it is no record, and goes once imported or abandoned."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    study = models.ForeignKey(Study, models.PROTECT, null=True, blank=True, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    held_at = models.DateTimeField()
