"""Signing the report, its signed versions, and the end of a study."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path, reverse

from studies.models import State, Study
from studies.report import report_changes, statements
from studies.services.core.access import Action
from studies.services.core.signatures import download_signed
from studies.services.review import lifecycle, report_signing
from studies.services.review.readiness import Review
from studies.views.core.forms import TextField, posted, refusals_on
from studies.views.core.pages import signed_in, study_page
from studies.views.core.step_forms import PasswordForm, ReasonForm, SignForm, step_page
from studies.views.review.readiness import linked
from studies.views.review.report_preview import report_to_sign


class ReportForm(SignForm):
    claims_glp = forms.TypedChoiceField(
        label="Good laboratory practice",
        choices=[("yes", f"{statements.CLAIM}."), ("no", statements.NO_CLAIM)],
        coerce=lambda choice: choice == "yes",
        widget=forms.RadioSelect,
    )
    exceptions = TextField(required=False, help_text="Any work that was not done to GLP. It is printed here.")
    context = forms.BooleanField(label="Add the screening models' predictions, as context", required=False)


class TerminationForm(PasswordForm):
    reason = TextField(help_text="It goes into the report and the audit trail.")


@study_page()
def signatures_page(request: HttpRequest, study: Study) -> HttpResponse:
    versions, amendment = report_signing.versions(study), report_changes.open_amendment(study)
    context = {
        "versions": versions,
        "issuing": any(each.job and each.job.is_pending for each in versions),
        "amendment": amendment,
        "changes": report_changes.since_signature(study) if amendment else [],
        "signatures": study.signatures.all(),
        "needs_report": study.state == State.TERMINATED and lifecycle.has_results(study),
    }
    return render(request, "review/signatures.html", context)


@study_page(get=Action.SIGN_REPORT, post=Action.SIGN_REPORT)
def sign_report(request: HttpRequest, study: Study) -> HttpResponse:
    form = ReportForm(request, posted(request))
    if form.is_valid():
        with refusals_on(form):
            report_signing.sign_report(study, signed_in(request), request=request, **form.cleaned_data)
            messages.success(request, "The report is signed, and the study is final.")
            return redirect("signatures", study.pk)
    review = Review(study)
    if not review.blocks:
        form.now_showing(review.for_director())
    context = {
        "form": form,
        "review": review,
        "blocks": linked(study, review.blocks),
        "looks": linked(study, review.looks),
        "report": "" if review.blocks else report_to_sign(review, signed_in(request)),
    }
    words = {"statement": statements.RESPONSIBILITY, "meaning": report_signing.MEANING, "part": "signatures"}
    return render(request, "review/sign_report.html", context | words)


@study_page()
def signed_content(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    return download_signed(study, signed_in(request), get_object_or_404(study.signatures, pk=pk))


@study_page(get=None, post=Action.ISSUE_REPORT)
def issue_again(request: HttpRequest, study: Study) -> HttpResponse:
    report_signing.retry(study, signed_in(request))
    return redirect("signatures", study.pk)


@study_page(get=Action.AMEND_REPORT, post=Action.AMEND_REPORT)
def amend_report(request: HttpRequest, study: Study) -> HttpResponse:
    return step_page(
        request,
        ReasonForm(posted(request)),
        lambda reason: report_signing.open_amendment(study, signed_in(request), reason),
        done="The amendment is open, and the study is in review again.",
        back=reverse("signatures", args=[study.pk]),
        heading="Amend the final report",
        lead="The study goes back into review to be corrected, assured and signed again. The new "
        "version prints your reason and each change, and every earlier version stays as it is.",
        button="Open the amendment",
    )


@study_page(get=None, post=Action.SIGN_REPORT)
def withdraw_amendment(request: HttpRequest, study: Study) -> HttpResponse:
    messages.success(request, f"{report_signing.withdraw_amendment(study, signed_in(request))} is withdrawn.")
    return redirect("signatures", study.pk)


@study_page(get=None, post=Action.ARCHIVE)
def archive(request: HttpRequest, study: Study) -> HttpResponse:
    lifecycle.archive(study, signed_in(request))
    messages.success(request, "The study is archived.")
    return redirect("signatures", study.pk)


@study_page(get=Action.TERMINATE, post=Action.TERMINATE)
def terminate(request: HttpRequest, study: Study) -> HttpResponse:
    return step_page(
        request,
        TerminationForm(request, posted(request)),
        lambda **values: lifecycle.terminate(study, signed_in(request), request=request, **values),
        done="The study is terminated. What it holds can still be evaluated and reported.",
        back=reverse("signatures", args=[study.pk]),
        heading="Terminate the study",
        lead="This cannot be undone: no value can be entered or corrected afterwards, so first enter all "
        f"that was observed. Your signature means: “{lifecycle.TERMINATION_MEANING}”",
        button="Sign and terminate",
    )


_SIGNATURES = "studies/<int:study_id>/review/signatures/"
urlpatterns = [
    path(_SIGNATURES, signatures_page, name="signatures"),
    path(f"{_SIGNATURES}<int:pk>/content/", signed_content, name="signed-content"),
    path(f"{_SIGNATURES}report/", sign_report, name="sign-report"),
    path(f"{_SIGNATURES}report/retry/", issue_again, name="retry-final-report"),
    path(f"{_SIGNATURES}report/amendment/", amend_report, name="amend-report"),
    path(f"{_SIGNATURES}report/amendment/withdraw/", withdraw_amendment, name="withdraw-report-amendment"),
    path(f"{_SIGNATURES}archive/", archive, name="archive-study"),
    path(f"{_SIGNATURES}terminate/", terminate, name="terminate"),
]
