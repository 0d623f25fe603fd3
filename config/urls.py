from django.urls import include, path

urlpatterns = [
    path("api/v1/", include("studies.api.urls")),
    path("", include("studies.views.urls")),
]

handler400 = "studies.views.core.refusals.bad_request"
handler500 = "studies.views.core.refusals.server_error"
