"""The study director's words on the results, written beside them."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse

from analysis.guideline.details import DETAILS
from studies.models import Study
from studies.services.core.access import Action
from studies.views.core.pages import study_page
from studies.views.plan.details import DetailsForm


def conclusion_form(study: Study, data: Any = None) -> DetailsForm:
    return DetailsForm(data, study, [DETAILS["conclusion"], DETAILS["unusual_results"]])


@study_page(get=None, post=Action.DESCRIBE)
def conclude(request: HttpRequest, study: Study) -> HttpResponse:
    form = conclusion_form(study, request.POST)
    if form.save(request):
        messages.success(request, "The conclusion is saved, and goes into the report.")
        return redirect("results", study.pk)
    context = {
        "form": form,
        "heading": "Conclusion",
        "back": reverse("results", args=[study.pk]),
        "tab": "results",
    }
    return render(request, "core/form_page.html", context)


urlpatterns = [path("studies/<int:study_id>/results/conclusion/", conclude, name="conclusion")]
