from django.urls import include, path

urlpatterns = [
    path("api/v1/", include("studies.api.urls")),
    path("", include("studies.views.urls")),
]

handler400 = "studies.views.refusals.bad_request"
handler500 = "studies.views.refusals.server_error"
