from django.db import models


@models.ForeignKey.register_lookup
class Unindexed(models.Transform):
    """`point__unindexed=None` finds the empty relations without their index.

    SQLite takes that index for a narrow one, and would walk the empty relations of every study.
    """

    lookup_name = "unindexed"
    template = "(+%(expressions)s)"
    output_field = models.BigIntegerField()
