"""The server's half of drafts.js, which keeps what is typed until it hears that the server took it."""

import re
from collections.abc import Callable
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.urls import path
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

RECEIPT_SECONDS = 7 * 24 * 3600


class ReceiptMiddleware:
    """Tells the browser how a view answered a form with a draft.

    It stands after the checks, so a request turned away for its sign-in or its CSRF token gets no receipt.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        token = vars(request).get("draft_token", "")
        if re.fullmatch(r"[0-9a-f]{16}", token) and response.status_code < 500:
            answer = {2: "shown", 3: "saved"}.get(response.status_code // 100, "refused")
            response.set_cookie(
                f"draft-{token}", answer, RECEIPT_SECONDS, samesite="Lax", secure=request.is_secure()
            )
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> None:
        if request.method == "POST" and not getattr(view, "csrf_exempt", False):
            vars(request)["draft_token"] = request.POST.get("draft-token", "")


@login_not_required
@never_cache
@require_GET
def who(request: HttpRequest) -> HttpResponse:
    """Lets a grid find out, before it is sent, whether its own user is still signed in."""
    if not request.user.is_authenticated:
        return JsonResponse({"user": None})
    return JsonResponse({"user": request.user.get_username(), "csrf": get_token(request)})


urlpatterns = [path("signed-in/", who, name="signed-in")]
