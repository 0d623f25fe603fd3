"""The review, a study's state, second-person checks and deviations."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import LARGEST_ID, Correction, Input, Output, StudyView
from studies.api.measurements import MOST_ENTRIES, MeasurementFilters, MeasurementSerializer
from studies.api.signing import ReasonInput
from studies.api.studies import StudySerializer
from studies.models import Deviation, ValueCheck
from studies.models.signatures import digest
from studies.services import checks, deviations, lifecycle
from studies.services.access import SIGNABLE, Action
from studies.services.review import Review


class PointSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()


class ToSign(serializers.Serializer[Any]):
    can_sign = serializers.BooleanField()
    blocks = PointSerializer(many=True)
    content = serializers.JSONField(allow_null=True, help_text="What would be signed.")
    shown = serializers.CharField(allow_null=True, help_text="The hash of `content`. Send it back to sign.")


class ReviewSerializer(ToSign):
    looks = PointSerializer(many=True, help_text="These do not block the signature.")
    empty_details = serializers.ListField(child=serializers.CharField())


def to_sign(blocks: list[Any], content: dict[str, Any] | None) -> dict[str, Any]:
    return {
        "can_sign": bool(content),
        "blocks": blocks,
        "content": content,
        "shown": content and digest(content),
    }


class StudyReview(StudyView):
    serializer_class = ReviewSerializer

    def get(self, request: Request, study_id: int) -> Response:
        """Whether the study director can sign the report."""
        review = Review(self.study)
        content = review.for_director() if self.study.state in SIGNABLE and not review.blocks else None
        rest = {"looks": review.looks, "empty_details": [each.key for each in review.empty_details]}
        return self.show(to_sign(review.blocks, content) | rest)


class StateView(StudyView):
    serializer_class = StudySerializer


class StartReview(StateView):
    actions = {"POST": Action.START_REVIEW}

    @extend_schema(request=None)
    def post(self, request: Request, study_id: int) -> Response:
        return self.show(lifecycle.start_review(self.study, self.user))


class Resume(StateView):
    actions = {"POST": Action.RESUME}

    @extend_schema(request=ReasonInput)
    def post(self, request: Request, study_id: int) -> Response:
        """Takes the study out of review."""
        return self.show(lifecycle.resume(self.study, self.user, **self.read(ReasonInput)))


class Archive(StateView):
    actions = {"POST": Action.ARCHIVE}

    @extend_schema(request=None)
    def post(self, request: Request, study_id: int) -> Response:
        return self.show(lifecycle.archive(self.study, self.user))


class CheckSerializer(Output):
    class Meta:
        model = ValueCheck
        exclude = ["study", "version"]


class CheckedValue(Input):
    id = serializers.IntegerField(min_value=1, max_value=LARGEST_ID)
    version = serializers.IntegerField(help_text="The version that you compared with its source.")


class ChecksInput(Input):
    measurements = serializers.ListField(child=CheckedValue(), min_length=1, max_length=MOST_ENTRIES)


class Checks(StudyView):
    serializer_class = CheckSerializer
    actions = {"POST": Action.CHECK}

    @extend_schema(responses=CheckSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.valuechecks.all())

    @extend_schema(request=ChecksInput, responses={201: CheckSerializer(many=True)})
    def post(self, request: Request, study_id: int) -> Response:
        """Checks all of these values or none. Nobody checks their own entry."""
        versions = {each["id"]: each["version"] for each in self.read(ChecksInput)["measurements"]}
        made = checks.check_values(self.study, self.user, versions)
        return Response(CheckSerializer(made, many=True).data, status=201)


class Unchecked(StudyView):
    serializer_class = MeasurementSerializer

    @extend_schema(parameters=[MeasurementFilters], responses=MeasurementSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        """The values that nobody has checked as they now stand."""
        return self.page_of(checks.unchecked(self.study), MeasurementFilters)


class DeviationSerializer(Output):
    class Meta:
        model = Deviation
        exclude = ["study"]


class DeviationInput(Input):
    description = serializers.CharField()
    occurred_on = serializers.DateField(required=False, allow_null=True)
    impact = serializers.CharField(
        required=False, allow_blank=True, help_text="The study director's to give."
    )


class DeviationCorrection(DeviationInput, Correction):
    description = serializers.CharField(required=False)


class FindingInput(Input):
    finding = serializers.CharField(help_text="The `code` of a finding of the assessment.")


class DeviationView(StudyView):
    serializer_class = DeviationSerializer


class Deviations(DeviationView):
    actions = {"POST": Action.RECORD_DEVIATION}

    @extend_schema(responses=DeviationSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.deviations.all())

    @extend_schema(request=DeviationInput, responses={201: DeviationSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        return self.show(deviations.record_deviation(self.study, self.user, **self.read(DeviationInput)), 201)


class FromFinding(DeviationView):
    actions = {"POST": Action.RECORD_DEVIATION}

    @extend_schema(request=FindingInput, responses={201: DeviationSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        return self.show(
            deviations.from_finding(self.study, self.user, self.read(FindingInput)["finding"]), 201
        )


class OneDeviation(DeviationView):
    actions = {"PATCH": Action.ASSESS_DEVIATION}

    def get(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(get_object_or_404(self.study.deviations, pk=pk))

    @extend_schema(request=DeviationCorrection)
    def patch(self, request: Request, study_id: int, pk: int) -> Response:
        """The study director's assessment of its impact."""
        deviation, values = get_object_or_404(self.study.deviations, pk=pk), self.read(DeviationCorrection)
        return self.show(deviations.assess_deviation(self.study, self.user, deviation, **values))


_STUDY = "studies/<int:study_id>/"
urlpatterns = [
    path(f"{_STUDY}review/", StudyReview.as_view(), name="review"),
    path(f"{_STUDY}state/in-review/", StartReview.as_view(), name="start-review"),
    path(f"{_STUDY}state/in-progress/", Resume.as_view(), name="resume"),
    path(f"{_STUDY}state/archived/", Archive.as_view(), name="archive-study"),
    path(f"{_STUDY}checks/", Checks.as_view(), name="checks"),
    path(f"{_STUDY}checks/due/", Unchecked.as_view(), name="unchecked"),
    path(f"{_STUDY}deviations/", Deviations.as_view(), name="deviations"),
    path(f"{_STUDY}deviations/from-finding/", FromFinding.as_view(), name="deviation-from-finding"),
    path(f"{_STUDY}deviations/<int:pk>/", OneDeviation.as_view(), name="deviation"),
]
