import gc

from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate


class StudiesConfig(AppConfig):
    name = "studies"

    def ready(self) -> None:
        from studies.models import guards
        from studies.services.accounts import lockout, users

        # At Python's 700, the collector walks a large study's values again and again while they are read.
        gc.set_threshold(50_000)
        # SQLite drops a table's triggers whenever a migration rebuilds it.
        pre_migrate.connect(guards.before_migrate, sender=self)
        post_migrate.connect(guards.after_migrate, sender=self)
        users.log_sign_ins()
        lockout.keep_no_forms()
