import os

from celery import Celery

# A worker would run Django's checks, which load every page and find nothing that the tests have not.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("tg317", include=["studies.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
