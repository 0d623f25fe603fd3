"""Signing the plan and the report, and amending them."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import Input, Output, StudyView
from studies.models import Amendment, Signature, plans
from studies.models.signatures import digest
from studies.report import report_changes
from studies.services import final_reports, lifecycle, plan_signing
from studies.services.access import Action
from studies.services.downloads import download


class SignatureSummary(Output):
    class Meta:
        model = Signature
        exclude = ["study", "version", "content"]


class SignatureSerializer(Output):
    class Meta:
        model = Signature
        exclude = ["study", "version"]


class AmendmentSerializer(Output):
    class Meta:
        model = Amendment
        exclude = ["study", "opened_in"]


class DifferenceSerializer(serializers.Serializer[Any]):
    item = serializers.CharField(source="label")
    old = serializers.CharField()
    new = serializers.CharField()


class PlanVersion(serializers.Serializer[Any]):
    signature = SignatureSummary()
    amendment = serializers.JSONField(allow_null=True, help_text="Its number and reason.")
    changes = DifferenceSerializer(many=True)


class PlanToSign(serializers.Serializer[Any]):
    content = serializers.JSONField(help_text="The plan as it stands, with any changes not yet signed.")
    shown = serializers.CharField(help_text="The hash of `content`. Send it back to sign.")
    unsigned_changes = DifferenceSerializer(many=True)
    versions = PlanVersion(many=True)


class ReportVersion(serializers.Serializer[Any]):
    signature = SignatureSummary()
    amendment = serializers.JSONField(allow_null=True, help_text="Its number, reason and change.")
    job: Any = serializers.PrimaryKeyRelatedField(read_only=True)
    reports: Any = serializers.PrimaryKeyRelatedField(source="files", many=True, read_only=True)


class FinalReportSerializer(serializers.Serializer[Any]):
    versions = ReportVersion(many=True, help_text="The newest first.")
    unsigned_changes = DifferenceSerializer(many=True)


class ReasonInput(Input):
    reason = serializers.CharField()


class PasswordInput(Input):
    password = serializers.CharField(trim_whitespace=False, style={"input_type": "password"})


class SignInput(PasswordInput):
    shown = serializers.CharField(
        help_text="The hash that came with what you read. If that has changed: 409."
    )


class AmendmentSignInput(SignInput):
    reason = serializers.CharField(required=False, help_text="Replaces the one given when it was opened.")


class ReportSignInput(SignInput):
    claims_glp = serializers.BooleanField(help_text="Whether your statement claims compliance with GLP.")
    exceptions = serializers.CharField(required=False, allow_blank=True)
    context: Any = serializers.BooleanField(required=False, help_text="Adds the screening predictions.")


class TerminationInput(PasswordInput, ReasonInput):
    pass


class SigningView(StudyView):
    serializer_class = SignatureSummary

    def sign(self, service: Any, values: type[Input]) -> Response:
        # The lockout marks Django's own request, not the API's wrapper around it.
        return self.show(
            service(self.study, self.user, request=self.request._request, **self.read(values)), 201
        )


class SignedPlan(StudyView):
    serializer_class = PlanToSign

    def get(self, request: Request, study_id: int) -> Response:
        content = plan_signing.to_sign(self.study)
        signed = {
            "versions": plan_signing.versions(self.study),
            "unsigned_changes": plans.unsigned_changes(self.study),
        }
        return self.show({"content": content, "shown": digest(content), **signed})


class PlanPdf(StudyView):
    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, study_id: int, number: int | None = None) -> HttpResponse:
        """The plan as last signed, or as its signature of this number left it."""
        if (file := plan_signing.plan_pdf(self.study, number)) is None:
            raise Http404
        return download(self.study, self.user, *file)


class SignPlan(SigningView):
    actions = {"POST": Action.SIGN_PLAN}

    @extend_schema(request=SignInput, responses={201: SignatureSummary})
    def post(self, request: Request, study_id: int) -> Response:
        """Fixes the plan, and opens the study for data."""
        return self.sign(plan_signing.sign_plan, SignInput)


class SignPlanAmendment(SigningView):
    actions = {"POST": Action.AMEND_PLAN}

    @extend_schema(request=AmendmentSignInput, responses={201: SignatureSummary})
    def post(self, request: Request, study_id: int) -> Response:
        return self.sign(plan_signing.sign_amendment, AmendmentSignInput)


class SignReport(SigningView):
    actions = {"POST": Action.SIGN_REPORT}

    @extend_schema(request=ReportSignInput, responses={201: SignatureSummary})
    def post(self, request: Request, study_id: int) -> Response:
        """Makes the study final and queues its final report. `shown` comes from the review."""
        return self.sign(final_reports.sign_report, ReportSignInput)


class Terminate(SigningView):
    actions = {"POST": Action.TERMINATE}

    @extend_schema(request=TerminationInput, responses={201: SignatureSummary})
    def post(self, request: Request, study_id: int) -> Response:
        """For good. The study takes no more data, and can still be reported."""
        return self.sign(lifecycle.terminate, TerminationInput)


class Signatures(SigningView):
    @extend_schema(responses=SignatureSummary(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.signatures.defer("content"))


class OneSignature(StudyView):
    serializer_class = SignatureSerializer

    def get(self, request: Request, study_id: int, pk: int) -> Response:
        """`sha256` is that of `content` as ASCII JSON with sorted keys and no spaces."""
        return self.show(get_object_or_404(self.study.signatures, pk=pk))


class FinalReport(StudyView):
    serializer_class = FinalReportSerializer

    def get(self, request: Request, study_id: int) -> Response:
        changes = (
            report_changes.since_signature(self.study) if report_changes.open_amendment(self.study) else []
        )
        return self.show({"versions": final_reports.versions(self.study), "unsigned_changes": changes})


class AmendmentView(StudyView):
    serializer_class = AmendmentSerializer


class Amendments(AmendmentView):
    @extend_schema(responses=AmendmentSerializer(many=True))
    def get(self, request: Request, study_id: int) -> Response:
        return self.page_of(self.study.amendments.all())


class AmendPlan(AmendmentView):
    actions = {"POST": Action.AMEND_PLAN, "DELETE": Action.AMEND_PLAN}

    @extend_schema(request=ReasonInput, responses={201: AmendmentSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        """Opens an amendment, within which the signed plan can be changed."""
        return self.show(plan_signing.open_amendment(self.study, self.user, **self.read(ReasonInput)), 201)

    @extend_schema(responses=AmendmentSerializer)
    def delete(self, request: Request, study_id: int) -> Response:
        """Withdraws the open amendment, if it changes nothing."""
        return self.show(plan_signing.withdraw_amendment(self.study, self.user))


class AmendReport(AmendmentView):
    actions = {"POST": Action.AMEND_REPORT, "DELETE": Action.SIGN_REPORT}

    @extend_schema(request=ReasonInput, responses={201: AmendmentSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        """Takes a final or archived study back into review. Signing the report again ends the amendment."""
        return self.show(final_reports.open_amendment(self.study, self.user, **self.read(ReasonInput)), 201)

    @extend_schema(responses=AmendmentSerializer)
    def delete(self, request: Request, study_id: int) -> Response:
        """Withdraws the open amendment, if nothing has changed."""
        return self.show(final_reports.withdraw_amendment(self.study, self.user))


_STUDY = "studies/<int:study_id>/"
urlpatterns = [
    path(f"{_STUDY}signed-plan/", SignedPlan.as_view(), name="signed-plan"),
    path(f"{_STUDY}signed-plan/pdf/", PlanPdf.as_view(), name="plan-pdf"),
    path(f"{_STUDY}signed-plan/<int:number>/pdf/", PlanPdf.as_view(), name="plan-version-pdf"),
    path(f"{_STUDY}signed-plan/sign/", SignPlan.as_view(), name="sign-plan"),
    path(f"{_STUDY}signed-plan/amendment/", AmendPlan.as_view(), name="plan-amendment"),
    path(f"{_STUDY}signed-plan/amendment/sign/", SignPlanAmendment.as_view(), name="sign-plan-amendment"),
    path(f"{_STUDY}final-report/", FinalReport.as_view(), name="final-report"),
    path(f"{_STUDY}final-report/sign/", SignReport.as_view(), name="sign-report"),
    path(f"{_STUDY}final-report/amendment/", AmendReport.as_view(), name="report-amendment"),
    path(f"{_STUDY}state/terminated/", Terminate.as_view(), name="terminate"),
    path(f"{_STUDY}amendments/", Amendments.as_view(), name="amendments"),
    path(f"{_STUDY}signatures/", Signatures.as_view(), name="signatures"),
    path(f"{_STUDY}signatures/<int:pk>/", OneSignature.as_view(), name="signature"),
]
