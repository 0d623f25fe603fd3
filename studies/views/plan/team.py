from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from studies.models import Role, Study, User
from studies.services.core.access import Action
from studies.services.plan import checklist, team
from studies.views.core.forms import posted, refusals_on
from studies.views.core.pages import signed_in, study_page


class MemberForm(forms.Form):
    user = forms.ModelChoiceField(User.objects.filter(is_active=True, is_administrator=False), label="Person")
    role = forms.ChoiceField(choices=Role.choices)


@study_page(post=Action.MANAGE_TEAM)
def team_page(request: HttpRequest, study: Study) -> HttpResponse:
    form = MemberForm(
        posted(request), initial={"role": (*checklist.roles_lacking(study), Role.TECHNICIAN)[0]}
    )
    if form.is_valid():
        with refusals_on(form):
            member = team.add_member(study, signed_in(request), **form.cleaned_data)
            messages.success(request, f"Added {member}.")
            return redirect("team", study.pk)
    members = study.memberships.select_related("user").order_by("-active", "id")
    return render(request, "plan/team.html", {"form": form, "members": members})


@study_page(get=None, post=Action.MANAGE_TEAM)
def remove_member(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    user, member = signed_in(request), get_object_or_404(study.memberships, pk=pk)
    team.remove_member(study, user, member)
    messages.success(request, f"{member.user} is no longer on the team of {study.code}.")
    return redirect("home") if member.user == user else redirect("team", study.pk)


urlpatterns = [
    path("studies/<int:study_id>/team/", team_page, name="team"),
    path("studies/<int:study_id>/team/<int:pk>/remove/", remove_member, name="remove-member"),
]
