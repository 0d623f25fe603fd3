from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_safe

from studies.services.facility.search import MOST, search
from studies.views.core.pages import signed_in


@require_safe
def search_page(request: HttpRequest) -> HttpResponse:
    text = request.GET.get("q", "").strip()[:200]
    hits = search(signed_in(request), text)
    if len(hits) == 1:
        return redirect(hits[0].href)
    return render(request, "facility/search.html", {"sought": text, "hits": hits, "cut": len(hits) >= MOST})


urlpatterns = [path("search/", search_page, name="search")]
