"""A study's groups, analytes and details."""

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.guideline.details import DETAILS
from analysis.snapshot import AnalyteKind, Basis
from studies.api.base import Correction, ExactNumber, Input, Output, StudyView
from studies.api.studies import TreatmentInput
from studies.models import Analyte, Detail, Group
from studies.services import descriptions
from studies.services.access import Action
from studies.services.errors import Invalid


class GroupSerializer(Output):
    class Meta:
        model = Group
        exclude = ["study"]


class NewTreatment(TreatmentInput):
    replicates = serializers.IntegerField(required=False)
    reserves = serializers.IntegerField(required=False)


class GroupCorrection(Correction):
    name = serializers.CharField(required=False)
    nominal = ExactNumber(required=False, allow_null=True)
    nominal_unit = serializers.CharField(required=False, allow_blank=True)


class AnalyteSerializer(Output):
    class Meta:
        model = Analyte
        exclude = ["study"]


class NewAnalyte(Input):
    name = serializers.CharField()
    kind = serializers.ChoiceField([each.value for each in AnalyteKind], required=False)
    worm_unit = serializers.CharField(required=False, allow_blank=True)
    worm_basis = serializers.CharField(
        required=False, allow_blank=True, help_text=", ".join(filter(None, Basis))
    )
    worm_lod = ExactNumber(required=False, allow_null=True)
    worm_loq = ExactNumber(required=False, allow_null=True)
    soil_unit = serializers.CharField(required=False, allow_blank=True)
    soil_basis = serializers.CharField(required=False, allow_blank=True, help_text="dw, ww")
    soil_lod = ExactNumber(required=False, allow_null=True)
    soil_loq = ExactNumber(required=False, allow_null=True)


class AnalyteCorrection(NewAnalyte, Correction):
    name = serializers.CharField(required=False)


class DetailSerializer(Output):
    class Meta:
        model = Detail
        fields = ["key", "text", "version"]


class DetailInput(Input):
    key = serializers.ChoiceField(list(DETAILS))
    text = serializers.CharField(allow_blank=True)
    version = serializers.IntegerField(required=False, help_text="To change one that has been stated.")


class DetailsInput(Input):
    details = serializers.ListField(child=DetailInput(), max_length=len(DETAILS))
    reason = serializers.CharField(default="", allow_blank=True)


class Groups(StudyView):
    serializer_class = GroupSerializer
    actions = {"POST": Action.PLAN}

    @extend_schema(responses=GroupSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.groups.all())

    @extend_schema(request=NewTreatment, responses={201: GroupSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        """Adds a treatment, with replicates at every sampling point."""
        return self.show(descriptions.add_treatment(self.study, self.user, **self.read(NewTreatment)), 201)


class OneGroup(StudyView):
    serializer_class = GroupSerializer
    actions = {"PATCH": Action.PLAN}

    @extend_schema(request=GroupCorrection)
    def patch(self, request: Request, study_id: int, pk: int) -> Response:
        group = get_object_or_404(self.study.groups, pk=pk)
        return self.show(
            descriptions.update_group(self.study, self.user, group, **self.read(GroupCorrection))
        )


class Analytes(StudyView):
    serializer_class = AnalyteSerializer
    actions = {"POST": Action.DESCRIBE}

    @extend_schema(responses=AnalyteSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.analytes.all())

    @extend_schema(request=NewAnalyte, responses={201: AnalyteSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        return self.show(descriptions.add_analyte(self.study, self.user, **self.read(NewAnalyte)), 201)


class OneAnalyte(StudyView):
    serializer_class = AnalyteSerializer
    actions = {"PATCH": Action.DESCRIBE}

    @extend_schema(request=AnalyteCorrection)
    def patch(self, request: Request, study_id: int, pk: int) -> Response:
        analyte, values = get_object_or_404(self.study.analytes, pk=pk), self.read(AnalyteCorrection)
        return self.show(descriptions.update_analyte(self.study, self.user, analyte, **values))


class Details(StudyView):
    serializer_class = DetailSerializer
    actions = {"POST": Action.DESCRIBE}
    pagination_class = None

    @extend_schema(responses=DetailSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        """What the study has stated for its plan and report."""
        return Response(DetailSerializer(self.study.details.order_by("id"), many=True).data)

    @extend_schema(request=DetailsInput, responses=DetailSerializer(many=True))
    def post(self, request: Request, study_id: int) -> Response:
        """States all of these or none. Details that are left out stay as they are."""
        values = self.read(DetailsInput)
        texts = {each["key"]: each["text"] for each in values["details"]}
        if len(texts) < len(values["details"]):
            raise Invalid(details="A detail is given twice.")
        versions = {each["key"]: each["version"] for each in values["details"] if "version" in each}
        descriptions.set_details(self.study, self.user, texts, versions, values["reason"])
        return self.get(request, study_id)


_STUDY = "studies/<int:study_id>/"
urlpatterns = [
    path(f"{_STUDY}groups/", Groups.as_view(), name="groups"),
    path(f"{_STUDY}groups/<int:pk>/", OneGroup.as_view(), name="group"),
    path(f"{_STUDY}analytes/", Analytes.as_view(), name="analytes"),
    path(f"{_STUDY}analytes/<int:pk>/", OneAnalyte.as_view(), name="analyte"),
    path(f"{_STUDY}details/", Details.as_view(), name="details"),
]
