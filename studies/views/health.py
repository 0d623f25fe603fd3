"""For a load balancer or a monitor. Data entry needs the database alone, so nothing else makes it fail."""

from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.urls import path
from django.views.decorators.http import require_safe

from studies.models import Job


@login_not_required
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    try:
        queued = Job.objects.filter(status=Job.Status.QUEUED).count()
    except Error:
        return JsonResponse({"status": "no_database", "queued_jobs": None}, status=503)
    return JsonResponse({"status": "ok", "queued_jobs": queued})


urlpatterns = [path("health/", health, name="health")]
