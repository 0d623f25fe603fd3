from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import Input, Output, StudyView
from studies.models import Membership, Role
from studies.services import lockout, team
from studies.services.access import Action
from studies.services.errors import Invalid


class MemberSerializer(Output):
    username = serializers.CharField(source="user.username")
    full_name = serializers.CharField(source="user.full_name")

    class Meta:
        model = Membership
        exclude = ["study"]


class NewMember(Input):
    username = serializers.CharField()
    role = serializers.ChoiceField(Role.choices)


class Team(StudyView):
    serializer_class = MemberSerializer
    actions = {"POST": Action.MANAGE_TEAM}

    @extend_schema(responses=MemberSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.memberships.select_related("user"))

    @extend_schema(request=NewMember, responses={201: MemberSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        values = self.read(NewMember)
        if (person := lockout.account_named(values["username"])) is None:
            raise Invalid(username=f"No account is named “{values['username']}”.")
        return self.show(team.add_member(self.study, self.user, person, values["role"]), 201)


class Member(StudyView):
    serializer_class = MemberSerializer
    actions = {"DELETE": Action.MANAGE_TEAM}

    @extend_schema(responses=MemberSerializer)
    def delete(self, request: Request, study_id: int, pk: int) -> Response:
        """Takes someone off the team. The record of their time on it stays."""
        member = get_object_or_404(self.study.memberships, pk=pk)
        return self.show(team.remove_member(self.study, self.user, member))


urlpatterns = [
    path("studies/<int:study_id>/team/", Team.as_view(), name="team"),
    path("studies/<int:study_id>/team/<int:pk>/", Member.as_view(), name="member"),
]
