"""Signing the plan and the report, and amending them."""

from collections.abc import Callable
from typing import Any

from django.http import Http404, HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import STUDY, StudyView, one, step
from studies.api.fields import (
    Id,
    Input,
    Justification,
    Output,
    Paged,
    file_response,
)
from studies.models import Amendment, Signature, Study, plans
from studies.models.fields import canonical_json
from studies.models.signatures import digest
from studies.report import report_changes
from studies.services import final_reports, lifecycle, plan_signing
from studies.services.access import SIGNABLE, Action
from studies.services.downloads import download
from studies.services.review import Point, Review


class SignatureSummary(Output):
    class Meta:
        model = Signature
        fields = ["id", "kind", "number", "meaning", "signer", "signer_name", "role", "signed_at", "sha256"]


class SignatureSerializer(Output):
    class Meta:
        model = Signature
        fields = [*SignatureSummary.Meta.fields, "content"]


class SignatureFilters(Paged):
    kind = serializers.ChoiceField(Signature.Kind.values, required=False)


class AmendmentSerializer(Output):
    reason = serializers.CharField(source="justification")

    class Meta:
        model = Amendment
        fields = ["id", "kind", "number", "reason", "status", "opened_by", "opened_at", "signature"]


class AmendmentFilters(Paged):
    kind = serializers.ChoiceField(Amendment.Kind.values, required=False)
    status = serializers.ChoiceField(Amendment.Status.values, required=False)


class DifferenceSerializer(serializers.Serializer[Any]):
    item = serializers.CharField(source="label")
    old = serializers.CharField()
    new = serializers.CharField()


class ReviewPoint(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()


class ToSign(serializers.Serializer[Any]):
    can_sign = serializers.BooleanField()
    blocks = ReviewPoint(many=True)
    content = serializers.JSONField(allow_null=True, help_text="What would be signed.")
    shown = serializers.CharField(allow_null=True, help_text="The hash of `content`. Send it back to sign.")


def to_sign(study: Study, blocks: list[Point], content: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    signable = content() if study.state in SIGNABLE and not blocks else None
    shown = signable and digest(signable)
    return {"can_sign": bool(signable), "blocks": blocks, "content": signable, "shown": shown}


class PlanVersion(serializers.Serializer[Any]):
    signature = SignatureSummary()
    amendment = serializers.JSONField(allow_null=True, help_text="Its number and reason.")
    changes = DifferenceSerializer(many=True)


class PlanToSign(serializers.Serializer[Any]):
    content = serializers.JSONField(help_text="The plan as it stands, with any changes not yet signed.")
    shown = serializers.CharField(help_text="The hash of `content`. Send it back to sign.")
    unsigned_changes = DifferenceSerializer(many=True)
    versions = PlanVersion(many=True, help_text="The newest first.")


class ReportVersion(serializers.Serializer[Any]):
    signature = SignatureSummary()
    amendment = serializers.JSONField(allow_null=True, help_text="Its number, reason and change.")
    job = Id(allow_null=True, help_text="The one that issues it.")
    reports = serializers.ListField(child=Id(), source="files")


class FinalReportSerializer(ToSign):
    versions = ReportVersion(many=True, help_text="The newest first.")
    unsigned_changes = DifferenceSerializer(many=True)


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


class TerminationInput(PasswordInput, Justification):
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
            "versions": plan_signing.versions(self.study)[::-1],
            "unsigned_changes": plans.unsigned_changes(self.study),
        }
        return self.show({"content": content, "shown": digest(content), **signed})


class PlanPdf(StudyView):
    @extend_schema(responses=file_response("application/pdf"))
    def get(self, request: Request, study_id: int, number: int | None = None) -> HttpResponse:
        """The plan as last signed, or as its signature of this number left it."""
        if (file := plan_signing.plan_pdf(self.study, number)) is None:
            raise Http404("The study has no such plan.")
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
        """Makes the study final and queues its final report."""
        return self.sign(final_reports.sign_report, ReportSignInput)


class Terminate(SigningView):
    actions = {"POST": Action.TERMINATE}

    @extend_schema(request=TerminationInput, responses={201: SignatureSummary})
    def post(self, request: Request, study_id: int) -> Response:
        """For good. The study takes no more data, and can still be reported."""
        return self.sign(lifecycle.terminate, TerminationInput)


class Signatures(SigningView):
    parameters = SignatureFilters

    def get(self, request: Request, study_id: int) -> Response:
        return self.filtered(self.study.signatures.defer("content"))


class SignedContent(StudyView):
    records = "signatures"

    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, study_id: int, pk: int) -> HttpResponse:
        """The very bytes that the signature's `sha256` is of."""
        signature = self.record()
        name = f"{self.study.code}-signed-{signature.kind.replace('_', '-')}-{signature.number}.json"
        return download(self.study, self.user, name, canonical_json(signature.content).encode(), signature)


class FinalReport(StudyView):
    serializer_class = FinalReportSerializer

    def get(self, request: Request, study_id: int) -> Response:
        changes = (
            report_changes.since_signature(self.study) if report_changes.open_amendment(self.study) else []
        )
        signed = {"versions": final_reports.versions(self.study), "unsigned_changes": changes}
        review = Review(self.study)
        return self.show(to_sign(self.study, review.blocks, review.for_director) | signed)


class Amendments(StudyView):
    serializer_class = AmendmentSerializer
    parameters = AmendmentFilters

    def get(self, request: Request, study_id: int) -> Response:
        return self.filtered(self.study.amendments.all())


def _opening(service: Callable[..., Any], action: Action, description: str) -> Callable[..., Any]:
    return step(service, action, Justification, AmendmentSerializer, description, status=201)


def _withdrawing(service: Callable[..., Any], action: Action) -> Callable[..., Any]:
    return step(service, action, Input, AmendmentSerializer, "Only an amendment that has changed nothing.")


_AMEND_PLAN = _opening(
    plan_signing.open_amendment,
    Action.AMEND_PLAN,
    "Opens an amendment, within which the plan can be changed.",
)
_AMEND_REPORT = _opening(
    final_reports.open_amendment,
    Action.AMEND_REPORT,
    "Takes a final or archived study back into review. Signing the report again ends the amendment.",
)
_KEEP_PLAN = _withdrawing(plan_signing.withdraw_amendment, Action.AMEND_PLAN)
_KEEP_REPORT = _withdrawing(final_reports.withdraw_amendment, Action.SIGN_REPORT)
urlpatterns = [
    path(f"{STUDY}plan/", SignedPlan.as_view(), name="signed-plan"),
    path(f"{STUDY}plan.pdf", PlanPdf.as_view(), name="plan-pdf"),
    path(f"{STUDY}plan/<int:number>.pdf", PlanPdf.as_view(), name="plan-version-pdf"),
    path(f"{STUDY}plan/sign/", SignPlan.as_view(), name="sign-plan"),
    path(f"{STUDY}plan/amendment/", _AMEND_PLAN, name="amend-plan"),
    path(f"{STUDY}plan/amendment/sign/", SignPlanAmendment.as_view(), name="sign-plan-amendment"),
    path(f"{STUDY}plan/amendment/withdraw/", _KEEP_PLAN, name="withdraw-plan-amendment"),
    path(f"{STUDY}final-report/", FinalReport.as_view(), name="final-report"),
    path(f"{STUDY}final-report/sign/", SignReport.as_view(), name="sign-report"),
    path(f"{STUDY}final-report/amendment/", _AMEND_REPORT, name="amend-report"),
    path(f"{STUDY}final-report/amendment/withdraw/", _KEEP_REPORT, name="withdraw-report-amendment"),
    path(f"{STUDY}terminate/", Terminate.as_view(), name="terminate"),
    path(f"{STUDY}amendments/", Amendments.as_view(), name="amendments"),
    path(f"{STUDY}amendments/<int:pk>/", one("amendments", AmendmentSerializer), name="amendment"),
    path(f"{STUDY}signatures/", Signatures.as_view(), name="signatures"),
    path(f"{STUDY}signatures/<int:pk>/", one("signatures", SignatureSerializer), name="signature"),
    path(f"{STUDY}signatures/<int:pk>/file/", SignedContent.as_view(), name="signature-download"),
]
