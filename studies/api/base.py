"""What the API's views and serializers share. Views read a request, call a service and show the result."""

from collections.abc import Mapping
from contextlib import nullcontext
from datetime import timedelta
from decimal import Decimal
from typing import Any, ClassVar, cast

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import generics, serializers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from analysis.snapshot import DAY
from studies.api import receipts
from studies.api.negotiation import WhateverIsAccepted
from studies.models import Receipt, Study, User
from studies.models.fields import ExactDecimalField, ExactJsonField
from studies.services.access import Action, authorise
from studies.services.descriptions import plain_number

LARGEST_ID = 2**63 - 1


@extend_schema_field(OpenApiTypes.STR)
class ExactNumber(serializers.CharField):
    """A decimal as a string, so that no digit is lost. A JSON number is taken too."""

    def run_validation(self, data: Any = serializers.empty) -> Decimal | None:
        text = super().run_validation(data)
        try:
            return plain_number(text) if text else None
        except InputError as error:
            raise serializers.ValidationError(str(error)) from None


@extend_schema_field(OpenApiTypes.DOUBLE)
class Days(serializers.Field[timedelta, Any, float, Any]):
    def to_internal_value(self, data: Any) -> timedelta:
        days = serializers.FloatField().run_validation(data)
        if not abs(days) <= 1000:
            raise serializers.ValidationError("Give a number of days from −1000 to 1000.")
        return timedelta(seconds=round(days * DAY.total_seconds()))

    def to_representation(self, value: timedelta) -> float:
        return value / DAY


@extend_schema_field(OpenApiTypes.INT)
class InStudy(serializers.RelatedField[Any, Any, Any]):
    """The id of one of this study's records: `InStudy("replicates")`."""

    def __init__(self, records: str, **options: Any) -> None:
        self.records = records
        super().__init__(**options)

    def get_queryset(self) -> QuerySet[Any]:
        return getattr(self.context["view"].study, self.records).all()

    def to_internal_value(self, data: Any) -> Any:
        key = serializers.IntegerField(min_value=1, max_value=LARGEST_ID).run_validation(data)
        if (record := self.get_queryset().filter(pk=key).first()) is None:
            raise serializers.ValidationError(f"None of this study's {self.records} has the id {key}.")
        return record

    def to_representation(self, value: Any) -> int:
        return value.pk


class Input(serializers.Serializer[Any]):
    """Refuses a key it does not know: a misspelt one would otherwise be lost without a word."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [key for key in data if key not in self.fields]):
            name = unknown[0].encode(errors="replace").decode()
            raise serializers.ValidationError({name: [f"Unknown key. Use: {', '.join(self.fields)}."]})
        return super().to_internal_value(data)


class Correction(Input):
    version = serializers.IntegerField(help_text="The record's version as you last read it.")
    reason = serializers.CharField(required=False, allow_blank=True)


class Output(serializers.ModelSerializer[Any]):
    serializer_field_mapping = serializers.ModelSerializer.serializer_field_mapping | {
        ExactDecimalField: ExactNumber,
        ExactJsonField: serializers.JSONField,
    }


def file_response(content_type: str) -> dict[tuple[int, str], OpenApiTypes]:
    """For `extend_schema(responses=...)` on a download."""
    return {(200, content_type): OpenApiTypes.BINARY}


class View(generics.GenericAPIView[Any]):
    """`serializer_class` is what the view answers with."""

    content_negotiation_class = WhateverIsAccepted
    keeps_receipts = True
    receipt: Receipt | None = None

    def dispatch(self, request: HttpRequest, *arguments: Any, **named: Any) -> HttpResponseBase:
        with transaction.atomic() if self._wants_receipt(request) else nullcontext():
            response = super().dispatch(request, *arguments, **named)
            if self.receipt:
                receipts.settle(self.receipt, response)
            return response

    def initial(self, request: Request, *arguments: Any, **named: Any) -> None:
        super().initial(request, *arguments, **named)
        if self._wants_receipt(request):
            self.receipt = receipts.reserve(request, self.user)

    def handle_exception(self, exc: Exception) -> Response:
        return exc.response if isinstance(exc, receipts.AlreadyAnswered) else super().handle_exception(exc)

    def _wants_receipt(self, request: HttpRequest | Request) -> bool:
        return (
            self.keeps_receipts and request.method not in SAFE_METHODS and receipts.HEADER in request.headers
        )

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def read(self, serializer: type[Input], data: Any = None) -> dict[str, Any]:
        reader = serializer(data=self.request.data if data is None else data, context={"view": self})
        reader.is_valid(raise_exception=True)
        return dict(reader.validated_data)

    def query(self, serializer: type[Input]) -> dict[str, Any]:
        asked = self.request.query_params.dict()
        return self.read(serializer, {name: value for name, value in asked.items() if name not in _PAGING})

    def show(self, record: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(record).data, status=status)

    def page_of(self, records: QuerySet[Any], filters: type[Input] | None = None) -> Response:
        """Each field of `filters` is a query parameter, and its source is a lookup on the records."""
        if filters:
            records = records.filter(**self.query(filters))
        return self.get_paginated_response(
            self.get_serializer(self.paginate_queryset(records), many=True).data
        )


_PAGING = {"page", "page_size"}


class StudyView(View):
    """Under /studies/{study_id}/. To an outsider the study does not exist."""

    actions: ClassVar[dict[str, Action]] = {}  # by method; reading needs no entry
    study: Study

    def initial(self, request: Request, *arguments: Any, **named: Any) -> None:
        super().initial(request, *arguments, **named)
        self.study = get_object_or_404(Study.objects.visible_to(self.user), pk=named["study_id"])
        authorise(self.study, self.user, self.actions.get(request.method or "", Action.READ))
