"""The master schedule, and appointing a director to a study that has lost its own."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import Input, View
from studies.models import Role, State, Study
from studies.services import lifecycle, lockout, master_schedule
from studies.services.accounts import require_administrator
from studies.services.errors import Invalid


class ScheduledStudy(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="study.pk")
    code = serializers.CharField(source="study.code")
    title = serializers.CharField(source="study.title")
    test_item = serializers.CharField(source="study.test_item")
    test_system = serializers.CharField(source="study.species_name")
    directors = serializers.CharField()
    role = serializers.ChoiceField(Role.values, help_text="Yours.")
    state = serializers.ChoiceField(State.values, source="study.state")
    plan_signed = serializers.DateField(source="initiated", allow_null=True)
    start_date = serializers.DateField(source="study.start_date", allow_null=True)
    last_sampling = serializers.DateField(source="last_day", allow_null=True)
    report_signed = serializers.DateField(source="completed", allow_null=True)
    terminated = serializers.DateField(allow_null=True)
    day = serializers.IntegerField(allow_null=True, help_text="Today's study day, while the study runs.")
    open_queries = serializers.IntegerField(source="unclosed_queries")


class ScheduleFilters(Input):
    search = serializers.CharField(required=False, max_length=200)
    state = serializers.ChoiceField(State.values, required=False)
    role = serializers.ChoiceField(Role.values, required=False)
    queried = serializers.BooleanField(required=False)


class MasterSchedule(View):
    serializer_class = ScheduledStudy

    @extend_schema(parameters=[ScheduleFilters], responses=ScheduledStudy(many=True))
    def get(self, request: Request) -> Response:
        asked = {
            name: value for name, value in request.query_params.items() if name not in ("page", "page_size")
        }
        studies = master_schedule.studies_of(self.user, **self.read(ScheduleFilters, asked))
        page: Any = self.paginate_queryset(studies.values_list("pk", flat=True))
        rows = master_schedule.rows(self.user, Study.objects.filter(pk__in=page))
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)


class StudyCode(serializers.Serializer[Any]):
    code = serializers.CharField()


class AppointmentInput(Input):
    code = serializers.CharField(help_text="The study's.")
    username = serializers.CharField(help_text="The new director's.")
    reason = serializers.CharField()


class Appointments(View):
    serializer_class = StudyCode

    @extend_schema(responses=StudyCode(many=True))
    def get(self, request: Request) -> Response:
        """For an administrator: the studies whose directors are all deactivated."""
        require_administrator(self.user)
        return self.page_of(lifecycle.without_director())

    @extend_schema(request=AppointmentInput, responses={201: StudyCode})
    def post(self, request: Request) -> Response:
        require_administrator(self.user)
        values = self.read(AppointmentInput)
        if (study := lifecycle.without_director().filter(code__iexact=values["code"]).first()) is None:
            raise Invalid(code=f"No study without a director has the code “{values['code']}”.")
        if (person := lockout.account_named(values["username"])) is None:
            raise Invalid(username=f"No account is named “{values['username']}”.")
        lifecycle.appoint_director(self.user, study, person, values["reason"])
        return self.show(study, 201)


urlpatterns = [
    path("master-schedule/", MasterSchedule.as_view(), name="master-schedule"),
    path("appointments/", Appointments.as_view(), name="appointments"),
]
