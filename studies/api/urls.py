"""Each module of the API lists its own routes."""

from django.urls import include, path

MODULES = [
    "schema",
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
]

app_name = "api"
urlpatterns = [path("", include(f"studies.api.{module}")) for module in MODULES]
