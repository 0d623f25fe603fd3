from django.urls import include, path

urlpatterns = [
    path("api/v1/", include("studies.api.urls")),
    path("", include("studies.views.urls")),
]
