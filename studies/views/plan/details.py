"""What a study states once, for its plan and its report."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from analysis.figures import in_full
from analysis.guideline.details import DETAILS, Detail, Section
from studies.models import Study
from studies.services.core.access import Action
from studies.services.plan import study_details
from studies.views.core.forms import NumberField, VersionField, posted, refusals_on
from studies.views.core.pages import signed_in, study_page


class DetailsForm(forms.Form):
    """Sends back what each box held, so that two people can fill in different boxes at once."""

    reason = forms.CharField(
        label="Reason", required=False, help_text="Needed to change a statement once the study holds data."
    )

    def __init__(self, request: HttpRequest, study: Study) -> None:
        super().__init__(posted(request))
        self.stated = {each.key: each for each in study.details.all()}
        for key, detail in DETAILS.items():
            stated = self.stated.get(key)
            self.fields[key] = _field(detail, stated.text if stated else "")
            self.fields[f"{key}_version"] = VersionField(required=False, initial=stated and stated.version)

    def sections(self) -> list[tuple[Section, list[tuple[forms.BoundField, Detail, str]]]]:
        texts = {key: each.text for key, each in self.stated.items()}
        return [
            (
                section,
                [
                    (self[key], each, texts.get(key, ""))
                    for key, each in DETAILS.items()
                    if each.section is section
                ],
            )
            for section in Section
        ]

    def changes(self) -> tuple[dict[str, str], dict[str, int]]:
        changed = [key for key in self.changed_data if key in DETAILS]
        versions = {key: version for key in changed if (version := self.cleaned_data[f"{key}_version"])}
        return {key: self.cleaned_data[key] for key in changed}, versions


def _widget(detail: Detail) -> Any:
    if detail.choices:
        return forms.Select(choices=[(each, each) for each in ("", *detail.choices)])
    return NumberField.widget if detail.is_number else forms.Textarea({"rows": 2})


def _field(detail: Detail, text: str) -> forms.CharField:
    return forms.CharField(
        label=f"{detail.label}, {detail.unit}" if detail.unit else detail.label,
        widget=_widget(detail),
        initial=in_full(text) if detail.is_number else text,
        show_hidden_initial=True,
        required=False,
    )


@study_page(post=Action.DESCRIBE)
def details(request: HttpRequest, study: Study) -> HttpResponse:
    form = DetailsForm(request, study)
    if form.is_valid():
        with refusals_on(form):
            study_details.set_details(study, signed_in(request), *form.changes(), form.cleaned_data["reason"])
            messages.success(request, "The details are saved.")
            return redirect("details", study.pk)
    missing = study_details.details_missing(study)
    return render(request, "plan/details.html", {"form": form, "missing": missing})


urlpatterns = [path("studies/<int:study_id>/details/", details, name="details")]
