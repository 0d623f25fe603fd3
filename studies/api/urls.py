"""Each module of the API lists its own routes."""

from django.urls import include, path

MODULES = [
    "accounts",
    "studies",
    "plan",
    "team",
    "audit",
    "screening",
    "measurements",
    "imports",
    "design",
    "activities",
    "bench_aids",
    "evaluations",
    "reports",
    "times",
    "signing",
    "review",
    "quality_assurance",
    "master_schedule",
    "schema",  # last, as it answers every other path
]

app_name = "api"
urlpatterns = [path("", include(f"studies.api.{module}")) for module in MODULES]
