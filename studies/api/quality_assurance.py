"""Queries, inspections and the quality assurance statement."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import LARGEST_ID, Correction, Input, Output, StudyView
from studies.api.review import ToSign, to_sign
from studies.api.signing import SignatureSummary, SigningView, SignInput
from studies.models import Inspection, Query, Reply
from studies.services import assurance, queries
from studies.services.access import SIGNABLE, Action
from studies.services.review import Review


class ReplySerializer(Output):
    class Meta:
        model = Reply
        exclude = ["study", "version", "query"]


class QuerySerializer(Output):
    replies = ReplySerializer(many=True)

    class Meta:
        model = Query
        exclude = ["study", "version"]


class QueryFilters(Input):
    status = serializers.ChoiceField(Query.Status.values, required=False)
    about_type = serializers.CharField(required=False)
    about_id = serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID)


class ReplyInput(Input):
    text = serializers.CharField()


class ClosingInput(Input):
    text = serializers.CharField(default="", allow_blank=True, help_text="Needed if nobody has answered.")


class QueryInput(ReplyInput):
    about_type = serializers.CharField(default="study", help_text="As in the audit trail: measurement, …")
    about_id = serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID)


class QueryView(StudyView):
    serializer_class = QuerySerializer

    def query(self, pk: int) -> Query:
        return get_object_or_404(self.study.queries, pk=pk)


class Queries(QueryView):
    actions = {"POST": Action.QUERY}

    @extend_schema(parameters=[QueryFilters], responses=QuerySerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.queries.prefetch_related("replies"), QueryFilters)

    @extend_schema(request=QueryInput, responses={201: QuerySerializer})
    def post(self, request: Request, study_id: int) -> Response:
        values = self.read(QueryInput)
        record = queries.find_record(self.study, values["about_type"], values.get("about_id"))
        return self.show(queries.raise_query(self.study, self.user, record, values["text"]), 201)


class OneQuery(QueryView):
    def get(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(self.query(pk))


class ReplyToQuery(QueryView):
    actions = {"POST": Action.REPLY}

    @extend_schema(request=ReplyInput)
    def post(self, request: Request, study_id: int, pk: int) -> Response:
        """From personnel it is an answer. From quality assurance it opens the query again."""
        return self.show(queries.reply(self.study, self.user, self.query(pk), **self.read(ReplyInput)))


class CloseQuery(QueryView):
    actions = {"POST": Action.QUERY}

    @extend_schema(request=ClosingInput)
    def post(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(queries.close(self.study, self.user, self.query(pk), **self.read(ClosingInput)))


class InspectionSerializer(Output):
    class Meta:
        model = Inspection
        exclude = ["study"]


class InspectionInput(Input):
    phase = serializers.CharField()
    kind = serializers.ChoiceField(Inspection.Kind.values, required=False)
    inspected_on = serializers.DateField()
    ended_on = serializers.DateField(required=False, allow_null=True)
    reported_to_director_on = serializers.DateField(required=False, allow_null=True)
    reported_to_management_on = serializers.DateField(required=False, allow_null=True)


class InspectionCorrection(InspectionInput, Correction):
    phase = serializers.CharField(required=False)
    inspected_on = serializers.DateField(required=False)


class Inspections(StudyView):
    serializer_class = InspectionSerializer
    actions = {"POST": Action.INSPECT}

    @extend_schema(responses=InspectionSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.inspections.all())

    @extend_schema(request=InspectionInput, responses={201: InspectionSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        return self.show(
            assurance.record_inspection(self.study, self.user, **self.read(InspectionInput)), 201
        )


class OneInspection(StudyView):
    serializer_class = InspectionSerializer
    actions = {"PATCH": Action.INSPECT}

    @extend_schema(request=InspectionCorrection)
    def patch(self, request: Request, study_id: int, pk: int) -> Response:
        inspection, values = get_object_or_404(self.study.inspections, pk=pk), self.read(InspectionCorrection)
        return self.show(assurance.update_inspection(self.study, self.user, inspection, **values))


class StatementSerializer(ToSign):
    current = serializers.BooleanField(
        help_text="Whether a signed statement is about the study as it stands."
    )


class StatementInput(SignInput):
    remarks = serializers.CharField(required=False, allow_blank=True)


class Statement(StudyView):
    serializer_class = StatementSerializer

    def get(self, request: Request, study_id: int) -> Response:
        review = Review(self.study)
        content: Any = self.study.state in SIGNABLE and not review.blocks_statement and review.for_assurance()
        return self.show(to_sign(review.blocks_statement, content or None) | {"current": review.is_assured})


class SignStatement(SigningView):
    actions = {"POST": Action.SIGN_STATEMENT}

    @extend_schema(request=StatementInput, responses={201: SignatureSummary})
    def post(self, request: Request, study_id: int) -> Response:
        return self.sign(assurance.sign_statement, StatementInput)


_STUDY = "studies/<int:study_id>/"
urlpatterns = [
    path(f"{_STUDY}queries/", Queries.as_view(), name="queries"),
    path(f"{_STUDY}queries/<int:pk>/", OneQuery.as_view(), name="query"),
    path(f"{_STUDY}queries/<int:pk>/reply/", ReplyToQuery.as_view(), name="reply"),
    path(f"{_STUDY}queries/<int:pk>/close/", CloseQuery.as_view(), name="close-query"),
    path(f"{_STUDY}inspections/", Inspections.as_view(), name="inspections"),
    path(f"{_STUDY}inspections/<int:pk>/", OneInspection.as_view(), name="inspection"),
    path(f"{_STUDY}qa-statement/", Statement.as_view(), name="statement"),
    path(f"{_STUDY}qa-statement/sign/", SignStatement.as_view(), name="sign-statement"),
]
