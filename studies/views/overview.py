from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from studies.models import Study
from studies.views.pages import study_page


@study_page()
def overview(request: HttpRequest, study: Study) -> HttpResponse:
    return render(request, "study_base.html")


urlpatterns = [path("studies/<int:study_id>/", overview, name="study")]
