"""Each module of pages lists its own routes."""

from django.urls import include, path

MODULES = [
    "sign_in",
    "home",
    "new_study",
    "overview",
    "measurements",
    "bench",
]

urlpatterns = [path("", include(f"studies.views.{module}")) for module in MODULES]
