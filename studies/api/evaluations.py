from functools import cached_property
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.evaluation import assess
from analysis.options import CHOICES, MOST_RESAMPLES
from studies.api.base import LARGEST_ID, Input, Output, StudyView
from studies.models import Evaluation, Job
from studies.models.snapshots import take_snapshot
from studies.services import evaluations, jobs
from studies.services.access import Action


class JobSerializer(Output):
    evaluation = serializers.PrimaryKeyRelatedField[Evaluation](
        read_only=True, allow_null=True, help_text="What an evaluation's job made, once it is done."
    )

    class Meta:
        model = Job
        exclude = ["study", "claim", "lease_until"]


class JobFilters(Input):
    kind = serializers.ChoiceField(Job.Kind.choices, required=False)
    status = serializers.ChoiceField(Job.Status.choices, required=False)


class EvaluationSummary(Output):
    data_sha256 = serializers.CharField(
        source="snapshot.sha256", help_text="Of the data that were evaluated."
    )
    current = serializers.SerializerMethodField(help_text="False once the study's data differ from those.")

    class Meta:
        model = Evaluation
        exclude = ["study", "snapshot", "results"]

    def get_current(self, evaluation: Evaluation) -> bool:
        return evaluation.snapshot.sha256 == self.context["view"].current_data


class EvaluationSerializer(EvaluationSummary):
    class Meta:
        model = Evaluation
        exclude = ["study", "snapshot"]


class EvaluationSettingsInput(Input):
    def get_fields(self) -> dict[str, Any]:
        return {
            **{name: serializers.ChoiceField(list(each), required=False) for name, each in CHOICES.items()},
            "bootstrap": serializers.IntegerField(min_value=0, max_value=MOST_RESAMPLES, required=False),
            "seed": serializers.IntegerField(min_value=0, max_value=LARGEST_ID, required=False),
        }


class EvaluationInput(Input):
    options = EvaluationSettingsInput(required=False, help_text="Those left out are the plan's.")
    reason = serializers.CharField(
        required=False, allow_blank=True, help_text="A study director's, for options that are not the plan's."
    )


class EvaluationView(StudyView):
    @cached_property
    def current_data(self) -> str:
        return take_snapshot(self.study).sha256()

    def stored(self) -> Any:
        return self.study.evaluations.select_related("snapshot").defer("snapshot__content")


class Evaluations(EvaluationView):
    serializer_class = EvaluationSummary
    actions = {"POST": Action.EVALUATE}

    @extend_schema(responses=EvaluationSummary(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        """The newest first, without their results."""
        return self.page_of(self.stored().defer("results"))

    @extend_schema(request=EvaluationInput, responses={202: JobSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        """Freezes the data and queues their evaluation. Read the job until it is done or has failed."""
        asked = self.read(EvaluationInput)
        job = evaluations.request_evaluation(
            self.study, self.user, asked.get("options"), asked.get("reason", "")
        )
        return Response(JobSerializer(job).data, status=202)


class OneEvaluation(EvaluationView):
    serializer_class = EvaluationSerializer

    def get(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(get_object_or_404(self.stored(), pk=pk))


class Jobs(StudyView):
    serializer_class = JobSerializer

    @extend_schema(parameters=[JobFilters], responses=JobSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        """Evaluations and reports, the newest first."""
        return self.page_of(
            self.study.jobs.select_related("evaluation").defer("evaluation__results"), JobFilters
        )


class OneJob(StudyView):
    serializer_class = JobSerializer

    def get(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(get_object_or_404(self.study.jobs, pk=pk))


class Retry(StudyView):
    """What it takes depends on the job, so the service alone decides."""

    serializer_class = JobSerializer

    @extend_schema(request=None, responses={202: JobSerializer}, description="Queues a failed job again.")
    def post(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(jobs.retry(self.study, self.user, get_object_or_404(self.study.jobs, pk=pk)), 202)


class LiveAssessment(StudyView):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, study_id: int) -> Response:
        """Validity, steady state, elimination and the test conditions, on the data as they stand."""
        return Response(assess(take_snapshot(self.study), self.study.options).as_dict())


_STUDY = "studies/<int:study_id>/"
urlpatterns = [
    path(f"{_STUDY}assessment/", LiveAssessment.as_view(), name="assessment"),
    path(f"{_STUDY}evaluations/", Evaluations.as_view(), name="evaluations"),
    path(f"{_STUDY}evaluations/<int:pk>/", OneEvaluation.as_view(), name="evaluation"),
    path(f"{_STUDY}jobs/", Jobs.as_view(), name="jobs"),
    path(f"{_STUDY}jobs/<int:pk>/", OneJob.as_view(), name="job"),
    path(f"{_STUDY}jobs/<int:pk>/retry/", Retry.as_view(), name="retry"),
]
