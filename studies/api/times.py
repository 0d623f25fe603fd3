"""When replicates were started, transferred and sampled, and the transfer as one step."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import Input, InStudy, Output, StudyView
from studies.api.measurements import MOST_ENTRIES, TIME_HELP, Confirmable
from studies.models import Replicate
from studies.services import bench, transfer
from studies.services.access import Action
from studies.services.entries import Entry
from studies.services.errors import Invalid
from studies.services.measurements import EntriesRefused
from studies.services.timing import TIMES, TimeEntry


class ReplicateTimesSerializer(Output):
    class Meta:
        model = Replicate
        fields = ["id", "label", "version", *TIMES]


def _time() -> serializers.CharField:
    return serializers.CharField(required=False, allow_null=True, help_text=TIME_HELP)


class TimesInput(Confirmable):
    started_at = _time()
    transferred_at = _time()
    sampled_at = _time()
    version = serializers.IntegerField(required=False, help_text="The replicate's, to change a time it has.")
    reason = serializers.CharField(required=False, allow_blank=True, help_text="To change a time it has.")


class MoveInput(Confirmable):
    replicate = InStudy("replicates")
    dead = serializers.IntegerField(help_text="Worms dead or missing since day 0.")
    mass = serializers.CharField(required=False, help_text="Of the living worms together, as typed.")
    unit = serializers.CharField(required=False, help_text="Of the mass; by default mg.")
    at = serializers.CharField(required=False, help_text="Where it differs from the transfer's.")


class TransferInput(Input):
    at = serializers.CharField(help_text=TIME_HELP)
    replicates = serializers.ListField(child=MoveInput(), min_length=1, max_length=MOST_ENTRIES)
    partial = serializers.BooleanField(  # type: ignore[assignment]
        required=False, help_text="Lets replicates stay behind, which is otherwise refused as `left_behind`."
    )


@contextmanager
def _refusals_by_field(names: list[str]) -> Iterator[None]:
    """`names` gives each item's place in the request."""
    try:
        yield
    except EntriesRefused as refusal:
        named = Invalid(str(refusal))
        named.fields = {names[position]: problem.message for position, problem in refusal.problems.items()}
        named.status, named.code = refusal.status, refusal.code
        raise named from None


class Times(StudyView):
    serializer_class = ReplicateTimesSerializer
    actions = {"PATCH": Action.ENTER}

    def get(self, request: Request, study_id: int, pk: int) -> Response:
        return self.show(get_object_or_404(self.study.replicates, pk=pk))

    @extend_schema(request=TimesInput)
    def patch(self, request: Request, study_id: int, pk: int) -> Response:
        """Records or corrects the times that are given. Null takes one back."""
        replicate, values = get_object_or_404(self.study.replicates, pk=pk), self.read(TimesInput)
        times = {name: values.pop(name) or "" for name in TIMES if name in values}
        terms: dict[str, Any] = {"confirmed": False, **values}
        with _refusals_by_field(list(times)):
            bench.record(
                self.study, self.user, [TimeEntry(*each, replicate, **terms) for each in times.items()]
            )
        replicate.refresh_from_db()
        return self.show(replicate)


class Transfer(StudyView):
    serializer_class = ReplicateTimesSerializer
    actions = {"POST": Action.ENTER}
    pagination_class = None

    @extend_schema(request=TransferInput, responses={201: ReplicateTimesSerializer(many=True)})
    def post(self, request: Request, study_id: int) -> Response:
        """Moves replicates to clean soil with their deaths, weights and time: all of them or none."""
        values = self.read(TransferInput)
        items: dict[str, bench.Item] = {}
        for number, move in enumerate(values["replicates"]):
            place, replicate = f"replicates.{number}", move["replicate"]
            terms = {"replicate": replicate, "confirmed": move.get("confirmed", False)}
            items[f"{place}.dead"] = Entry("dead_at_transfer", str(move["dead"]), **terms)
            items[f"{place}.mass"] = Entry(
                "mass_transfer", move.get("mass", ""), unit=move.get("unit"), **terms
            )
            items[f"{place}.at"] = TimeEntry("transferred_at", move.get("at", values["at"]), **terms)
        with _refusals_by_field(list(items)):
            transfer.transfer(
                self.study, self.user, list(items.values()), partial=values.get("partial", False)
            )
        moved = self.study.replicates.filter(pk__in=[move["replicate"].pk for move in values["replicates"]])
        return Response(ReplicateTimesSerializer(moved, many=True).data, status=201)


urlpatterns = [
    path("studies/<int:study_id>/replicates/<int:pk>/times/", Times.as_view(), name="times"),
    path("studies/<int:study_id>/transfer/", Transfer.as_view(), name="transfer"),
]
