"""A study at a glance: what comes next, its validity, steady state, latest result and conditions."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from analysis.evaluation import assess
from studies.models import Study
from studies.models.snapshots import take_snapshot
from studies.views.pages import study_page


@study_page()
def overview(request: HttpRequest, study: Study) -> HttpResponse:
    snapshot = take_snapshot(study)
    evaluation = study.evaluations.select_related("snapshot").defer("snapshot__content").first()
    context = {
        "assessment": assess(snapshot, study.options),
        "has_data": bool(snapshot.measurements),
        "evaluation": evaluation,
        "out_of_date": evaluation and evaluation.snapshot.sha256 != snapshot.sha256(),
    }
    return render(request, "studies/overview.html", context)


urlpatterns = [path("studies/<int:study_id>/", overview, name="study")]
