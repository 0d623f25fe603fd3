"""Data entry: the hub, the grids and the logs."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path

from studies.models import Study
from studies.views.pages import study_page


@study_page()
def values(request: HttpRequest, study: Study, pk: int | None = None) -> HttpResponse:
    return redirect("measurements", study.pk)


_DATA = "studies/<int:study_id>/data/"
urlpatterns = [
    path(_DATA, values, name="data"),
    path(f"{_DATA}start/", values, name="entry-start"),
    path(f"{_DATA}points/<int:pk>/", values, name="entry-point"),
    path(f"{_DATA}transfer/", values, name="entry-transfer"),
    path(f"{_DATA}replicates/<int:pk>/", values, name="entry-replicate"),
    path(f"{_DATA}log/", values, name="entry-log"),
]
