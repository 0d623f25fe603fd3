from dataclasses import asdict
from datetime import UTC, tzinfo
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.accounts import AdministratorView
from studies.api.base import Input, Output, StudyView, View, file_response
from studies.models import AuditEntry
from studies.services import trail_reading, verification
from studies.services.archive import archive_of
from studies.services.downloads import download


class TrailEntrySerializer(Output):
    class Meta:
        model = AuditEntry
        exclude = ["id", "seal"]


class TrailFilters(Input):
    kind = serializers.ChoiceField(list(trail_reading.KINDS), required=False)
    actor = serializers.CharField(required=False, help_text="Part of a name.")
    record_type = serializers.CharField(required=False, help_text="Such as measurement.")
    record_id = serializers.IntegerField(required=False)
    since = serializers.DateField(required=False)
    until = serializers.DateField(required=False)
    text = serializers.CharField(required=False, help_text="Part of the label, action or reason.")


class VerdictSerializer(serializers.Serializer[Any]):
    records = serializers.IntegerField()
    entries = serializers.IntegerField()
    problems = serializers.ListField(child=serializers.CharField())


def _asked_for(view: View, entries: QuerySet[AuditEntry], zone: tzinfo) -> QuerySet[AuditEntry]:
    return trail_reading.filtered(entries, zone, **view.query(TrailFilters))


class Trail(StudyView):
    serializer_class = TrailEntrySerializer

    @extend_schema(parameters=[TrailFilters], responses=TrailEntrySerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        """The audit trail, the oldest entry first."""
        return self.page_of(_asked_for(self, self.study.trail.all(), self.study.zone))


class TrailExport(StudyView):
    @extend_schema(parameters=[TrailFilters], responses=file_response("text/csv"))
    def get(self, request: Request, study_id: int) -> HttpResponse:
        content = trail_reading.as_csv(_asked_for(self, self.study.trail.all(), self.study.zone))
        return download(self.study, self.user, f"{self.study.code}-audit-trail.csv", content)


class Verification(StudyView):
    serializer_class = VerdictSerializer

    def get(self, request: Request, study_id: int) -> Response:
        """Checks the records against the trail, and the trail and signatures against their hashes."""
        return self.show(asdict(verification.verify_study(self.study)))


class Archive(StudyView):
    @extend_schema(responses=file_response("application/zip"))
    def get(self, request: Request, study_id: int) -> HttpResponse:
        """The whole study in one file that can be read without tg317."""
        return download(self.study, self.user, f"{self.study.code}-archive.zip", archive_of(self.study))


class InstallationTrail(AdministratorView):
    serializer_class = TrailEntrySerializer

    @extend_schema(parameters=[TrailFilters], responses=TrailEntrySerializer(many=True))
    def get(self, request: Request) -> Response:
        """Sign-ins and changes to accounts."""
        return self.page_of(_asked_for(self, AuditEntry.objects.filter(study=None), UTC))


_STUDY = "studies/<int:study_id>/"
urlpatterns = [
    path(f"{_STUDY}trail/", Trail.as_view(), name="trail"),
    path(f"{_STUDY}trail/export/", TrailExport.as_view(), name="trail-export"),
    path(f"{_STUDY}verification/", Verification.as_view(), name="verification"),
    path(f"{_STUDY}archive.zip", Archive.as_view(), name="archive-download"),
    path("accounts/trail/", InstallationTrail.as_view(), name="installation-trail"),
]
