from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from studies.models import Study
from studies.views.pages import signed_in


def home(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if user.is_administrator:
        return redirect("accounts")
    page = Paginator(Study.objects.visible_to(user), 25).get_page(request.GET.get("page"))
    return render(request, "studies/home.html", {"page": page})


urlpatterns = [path("", home, name="home")]
