"""A refusal that no form caught, as a page that also gives back what was typed."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from studies.services.errors import Refusal

_NEVER_SHOWN = ("csrf", "password", "token", "version", "code")


class RefusalMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _refused(request, str(error), error.status) if isinstance(error, Refusal) else None


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = "The page was opened under an earlier sign-in. Go back, reload it and send it again."
    return _refused(request, message, 403)


def _refused(request: HttpRequest, message: str, status: int) -> HttpResponse:
    typed = [
        (name, value)
        for name, value in request.POST.items()
        if value and not any(word in name for word in _NEVER_SHOWN)
    ]
    return render(request, "refused.html", {"message": message, "typed": typed}, status=status)
