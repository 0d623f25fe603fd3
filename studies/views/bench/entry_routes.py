"""Data entry: the hub, the grids of each step, the logs and one replicate's record."""

from django.urls import path

from studies.views.bench import hub, logs, replicate, steps

_DATA = "studies/<int:study_id>/data/"
urlpatterns = [
    path(_DATA, hub.hub, name="data"),
    path(f"{_DATA}findings/", hub.findings, name="entry-findings"),
    path(f"{_DATA}start/", steps.start, name="entry-start"),
    path(f"{_DATA}points/", steps.all_points, name="entry-points"),
    path(f"{_DATA}points/<int:pk>/", steps.point, name="entry-point"),
    path(f"{_DATA}transfer/", steps.transfer, name="entry-transfer"),
    path(f"{_DATA}reserves/", steps.reserves, name="entry-reserves"),
    path(f"{_DATA}replicates/<int:pk>/", replicate.replicate_page, name="entry-replicate"),
    path(f"{_DATA}log/", logs.log, name="entry-log"),
]
