"""Downloading a sealed PDF with its timestamp."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path

from studies.models import Study
from studies.services.core import seals
from studies.views.core.pages import signed_in, study_page


@study_page()
def download(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    return seals.download_sealed(study, signed_in(request), get_object_or_404(study.pdfseals, pk=pk))


urlpatterns = [path("studies/<int:study_id>/seals/<int:pk>/download/", download, name="seal-download")]
