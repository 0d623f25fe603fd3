from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import Input, InStudy, Output, StudyView
from studies.api.evaluations import JobSerializer
from studies.models import Report
from studies.services import reports
from studies.services.access import Action


class ReportSerializer(Output):
    file_name = serializers.CharField(read_only=True)

    class Meta:
        model = Report
        exclude = ["study", "content"]


class ReportFilters(Input):
    # DRF keeps the query parameter `format` for itself.
    file_format = serializers.ChoiceField(Report.Format.choices, source="format", required=False)
    draft = serializers.BooleanField(required=False)
    evaluation = InStudy("evaluations", required=False)
    job = InStudy("jobs", required=False)


class ReportInput(Input):
    evaluation = InStudy("evaluations", required=False, help_text="By default the latest.")
    context = serializers.BooleanField(required=False, help_text="Adds the screening models' predictions.")


class Reports(StudyView):
    serializer_class = ReportSerializer
    actions = {"POST": Action.REPORT}

    @extend_schema(parameters=[ReportFilters], responses=ReportSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        """Every file of every version, the newest version first."""
        return self.page_of(self.study.reports.defer("content"), ReportFilters)

    @extend_schema(request=ReportInput, responses={202: JobSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        """Queues a draft report. Once the job is done, list the reports with its id as `job`."""
        job = reports.request_report(self.study, self.user, **self.read(ReportInput))
        return Response(JobSerializer(job).data, status=202)


class OneReport(StudyView):
    serializer_class = ReportSerializer

    def get(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(get_object_or_404(self.study.reports.defer("content"), pk=pk))


class ReportFile(StudyView):
    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    def get(self, request: Request, study_id: int, pk: int) -> HttpResponse:
        """The file, byte for byte as it was made. The audit trail records the download."""
        return reports.download_report(self.study, self.user, get_object_or_404(self.study.reports, pk=pk))


_ALL = "studies/<int:study_id>/reports/"
urlpatterns = [
    path(_ALL, Reports.as_view(), name="reports"),
    path(f"{_ALL}<int:pk>/", OneReport.as_view(), name="report"),
    path(f"{_ALL}<int:pk>/download/", ReportFile.as_view(), name="report-download"),
]
