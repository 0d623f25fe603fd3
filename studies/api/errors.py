"""Every error of the API has one shape: a `code`, a `message` and, where fields are at fault, `fields`."""

from typing import Any

from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from analysis.errors import InputError
from studies.services.errors import Invalid, Refusal
from studies.services.measurements import EntriesRefused


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InputError):
        error = Invalid(str(error))
    if isinstance(error, ValidationError):
        fields = _flatten(error.detail)
        error = Invalid(" ".join(f"{name}: {text}" if name else text for name, text in fields.items()))
        error.fields = {name: text for name, text in fields.items() if name}
    if isinstance(error, Refusal):
        body = {"code": error.code, "message": str(error), "fields": _fields_of(error)}
        return Response(body, status=error.status)
    if response := exception_handler(error, context):
        detail = response.data["detail"]
        response.data = {"code": detail.code, "message": str(detail), "fields": {}}
    return response


def _fields_of(refusal: Refusal) -> dict[str, str]:
    if isinstance(refusal, EntriesRefused):
        return {f"entries.{position}": problem.message for position, problem in refusal.problems.items()}
    return dict(refusal.fields) if isinstance(refusal, Invalid) else {}


def _flatten(detail: Any, place: str = "") -> dict[str, str]:
    """Nested errors by their path, such as `entries.3.text`."""
    if isinstance(detail, str):
        return {place: detail}
    if isinstance(detail, list) and all(isinstance(each, str) for each in detail):
        return {place: " ".join(detail)} if detail else {}
    flat = {}
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        flat |= _flatten(inner, place if key == "non_field_errors" else f"{place}.{key}".lstrip("."))
    return flat
