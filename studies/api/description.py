"""What every operation of the OpenAPI description has in common."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.permissions import SAFE_METHODS

from studies.api.receipts import HEADER

_VERBS = {"GET": "read", "POST": "send", "PATCH": "change", "PUT": "set", "DELETE": "end"}


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="Such as invalid, stale, not_allowed, wrong_state or not_found.")
    message = serializers.CharField()

    def get_fields(self) -> dict[str, Any]:
        # `fields` cannot be declared: a serializer has an attribute of that name.
        by_path = serializers.DictField(
            child=serializers.CharField(), help_text="Messages by the key at fault."
        )
        return {**super().get_fields(), "fields": by_path}


class Description(AutoSchema):
    def get_operation(self, *arguments: Any, **named: Any) -> Any:
        operation = super().get_operation(*arguments, **named)
        if operation:
            error = self.resolve_serializer(ErrorSerializer(), "response").ref
            refusal = {
                "description": "Refused; nothing was stored.",
                "content": {"application/json": {"schema": error}},
            }
            operation["responses"].setdefault("4XX", refusal)
        return operation

    def get_override_parameters(self) -> list[Any]:
        if self.method in SAFE_METHODS or not getattr(self.view, "keeps_receipts", False):
            return []
        purpose = "Any text of your own. Sending the request again with it gives the first answer."
        return [OpenApiParameter(HEADER, str, OpenApiParameter.HEADER, description=purpose)]

    def get_tags(self) -> list[str]:
        return [type(self.view).__module__.split(".")[2].replace("_", " ")]

    def get_operation_id(self) -> str:
        parts = [part.strip("{}") for part in self.path.strip("/").split("/")[2:] if part != "{study_id}"]
        whole = ["study"] if "{study_id}" in self.path else parts[:1]
        return "_".join([_VERBS[self.method], *whole, *parts[1:]]).replace("-", "_").replace(".", "_")
