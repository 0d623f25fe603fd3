"""What guards every page: the content security policy, the idle time-out and the lockout."""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

Respond = Callable[[HttpRequest], HttpResponse]

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)
_SECONDS_BETWEEN_RENEWALS = 20


def content_security_policy(respond: Respond) -> Respond:
    def with_policy(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        response.setdefault("Content-Security-Policy", POLICY)
        response.setdefault("Cache-Control", "private, no-cache")
        return response

    return with_policy


def stay_signed_in_while_working(respond: Respond) -> Respond:
    """Saving a session restarts its time-out. A page that polls by itself is not someone working."""

    def renewing(request: HttpRequest) -> HttpResponse:
        polling = request.method == "GET" and "HX-Request" in request.headers
        idle = time.time() - request.session.get("seen", 0)
        if request.user.is_authenticated and not polling and idle > _SECONDS_BETWEEN_RENEWALS:
            request.session["seen"] = time.time()
        response = respond(request)
        if polling and response.status_code == 302 and not request.user.is_authenticated:
            # htmx would otherwise put the sign-in page inside the page that polled.
            return HttpResponse(status=204, headers={"HX-Reswap": "none"})
        return response

    return renewing


def locked_out(request: HttpRequest, *_: Any) -> HttpResponse:
    minutes = settings.AXES_COOLOFF_TIME.total_seconds() / 60
    message = (
        f"{settings.AXES_FAILURE_LIMIT} wrong passwords have locked this account for {minutes:g} minutes. "
        "An administrator can unlock it sooner."
    )
    if request.path.startswith("/api/"):
        return JsonResponse({"code": "locked", "message": message, "fields": {}}, status=429)
    return render(request, "refused.html", {"message": message}, status=429)
