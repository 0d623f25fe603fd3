"""Each module of pages lists its own routes."""

from django.urls import include, path

MODULES = [
    "sign_in",
    "account",
    "accounts",
    "home",
    "new_study",
    "overview",
    "plan",
    "details",
    "team",
    "audit",
    "screening",
    "planner",
    "measurements",
    "today",
    "schedule",
    "adapt",
    "reserves",
    "imports",
    "calendars",
    "printing",
    "scan",
    "calculators",
    "results",
    "review",
    "appointments",
    "bench",
    "reports",
    "drafts",
    "health",
]

urlpatterns = [path("", include(f"studies.views.{module}")) for module in MODULES]
