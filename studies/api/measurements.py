from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from analysis.guideline.quantities import QUANTITIES
from studies.api.base import Correction, Input, InStudy, Output, StudyView
from studies.models import Measurement
from studies.services import measurements
from studies.services.access import Action
from studies.services.entries import Entry
from studies.services.local_times import read_time

MOST_ENTRIES = 5_000
TIME_HELP = "ISO 8601. Without an offset it is in the study's zone."


@extend_schema_field(OpenApiTypes.DATETIME)
class Moment(serializers.CharField):
    def run_validation(self, data: Any = serializers.empty) -> datetime:
        try:
            return read_time(super().run_validation(data), self.context["view"].study.zone)
        except InputError as error:
            raise serializers.ValidationError(str(error)) from None


class Confirmable(Input):
    confirmed = serializers.BooleanField(
        required=False,
        help_text="Stores what was refused with the code `implausible`, and says so in the audit trail.",
    )


class MeasurementSerializer(Output):
    class Meta:
        model = Measurement
        exclude = ["study", "slot"]


class MeasurementFilters(Input):
    quantity = serializers.ChoiceField(list(QUANTITIES), required=False)
    status = serializers.ChoiceField(Measurement.Status.values, required=False)
    group = InStudy("groups", required=False)
    replicate = InStudy("replicates", required=False)
    analyte = InStudy("analytes", required=False)
    upload = InStudy("uploads", required=False)


class ValueInput(Confirmable):
    text = serializers.CharField(help_text="As it would be typed: 12.5, 12,5, <0.002, <LOQ or n.d.")
    unit = serializers.CharField(required=False, allow_blank=True)
    basis = serializers.CharField(required=False, allow_blank=True, help_text="dw, ww or lipid.")
    reason = serializers.CharField(required=False, allow_blank=True)


class EntryInput(ValueInput):
    quantity = serializers.ChoiceField(list(QUANTITIES))
    replicate = InStudy("replicates", required=False)
    group = InStudy("groups", required=False)
    point = InStudy("points", required=False, help_text="With group and sample: soil from no replicate.")
    sample = serializers.IntegerField(required=False)
    analyte = InStudy("analytes", required=False, help_text="By default the study's first.")
    observed_at = Moment(required=False, help_text=TIME_HELP)
    version = serializers.IntegerField(required=False, help_text="To correct the value in this place.")


class EntriesInput(Input):
    entries = serializers.ListField(child=EntryInput(), min_length=1, max_length=MOST_ENTRIES)


class ValueCorrection(ValueInput, Correction):
    pass


class Measurements(StudyView):
    serializer_class = MeasurementSerializer
    actions = {"POST": Action.ENTER}

    @extend_schema(parameters=[MeasurementFilters], responses=MeasurementSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.measurements.all(), MeasurementFilters)

    @extend_schema(request=EntriesInput, responses={201: MeasurementSerializer(many=True)})
    def post(self, request: Request, study_id: int) -> Response:
        """Stores every entry or none. An entry that repeats the value in its place changes nothing."""
        main = self.study.analytes.first()
        entries = [
            Entry(**{"analyte": main if QUANTITIES[each["quantity"]].has_analyte else None, **each})
            for each in ({"confirmed": False, **given} for given in self.read(EntriesInput)["entries"])
        ]
        stored = measurements.record(self.study, self.user, entries)
        return Response(MeasurementSerializer(stored, many=True).data, status=201)


class MeasurementView(StudyView):
    serializer_class = MeasurementSerializer

    def change(self, service: Callable[..., Measurement], pk: int, values: dict[str, Any]) -> Response:
        measurement = get_object_or_404(self.study.measurements, pk=pk)
        return self.show(service(self.study, self.user, measurement, **{"reason": "", **values}))


class OneMeasurement(MeasurementView):
    actions = {"PATCH": Action.ENTER}

    def get(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(get_object_or_404(self.study.measurements, pk=pk))

    @extend_schema(request=ValueCorrection)
    def patch(self, request: Request, study_id: int, pk: int) -> Response:
        """Corrects the value. The old one stays in the audit trail."""
        return self.change(measurements.correct, pk, {"confirmed": False, **self.read(ValueCorrection)})


class Void(MeasurementView):
    actions = {"POST": Action.ENTER}

    @extend_schema(request=Correction)
    def post(self, request: Request, study_id: int, pk: int) -> Response:
        """Strikes out a value that should never have been entered."""
        return self.change(measurements.void, pk, self.read(Correction))


class Exclude(MeasurementView):
    actions = {"POST": Action.EXCLUDE}

    @extend_schema(request=Correction)
    def post(self, request: Request, study_id: int, pk: int) -> Response:
        """Leaves a truly observed value out of the evaluation."""
        return self.change(measurements.exclude, pk, self.read(Correction))


class Include(MeasurementView):
    actions = {"POST": Action.EXCLUDE}

    @extend_schema(request=Correction)
    def post(self, request: Request, study_id: int, pk: int) -> Response:
        """Takes an excluded value back into the evaluation."""
        return self.change(measurements.include, pk, self.read(Correction))


_ALL = "studies/<int:study_id>/measurements/"
urlpatterns = [
    path(_ALL, Measurements.as_view(), name="measurements"),
    path(f"{_ALL}<int:pk>/", OneMeasurement.as_view(), name="measurement"),
    path(f"{_ALL}<int:pk>/void/", Void.as_view(), name="void"),
    path(f"{_ALL}<int:pk>/exclude/", Exclude.as_view(), name="exclude"),
    path(f"{_ALL}<int:pk>/include/", Include.as_view(), name="include"),
]
