from celery import Celery

app = Celery("tg317", include=["studies.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
