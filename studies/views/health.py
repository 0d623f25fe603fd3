"""For a load balancer or a monitor. Data entry needs no worker, so the lack of one has status 200."""

from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.urls import path
from django.views.decorators.http import require_safe

from studies.models import Job
from studies.services import jobs, storage


@login_not_required
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    try:
        queued = Job.objects.filter(status=Job.Status.QUEUED).count()
        stalled = jobs.are_stalled()
    except Error:
        return JsonResponse({"status": "no_database", "queued_jobs": None}, status=503)
    if not storage.can_write():
        return JsonResponse({"status": "cannot_write", "queued_jobs": queued}, status=503)
    return JsonResponse({"status": "no_worker" if stalled else "ok", "queued_jobs": queued})


urlpatterns = [path("health/", health, name="health")]
