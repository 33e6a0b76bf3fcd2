from django.urls import include, path

from studyportal.dashboard.views import setup, status

handler404 = "studyportal.errors.not_found"
handler500 = "studyportal.errors.server_error"
urlpatterns = [
    path("healthz", status.health),
    path("setup/<str:secret>/", setup.setup, name="setup"),
    path("api/v1/", include("studyportal.api.urls")),
    path("", include("studyportal.dashboard.urls")),
]
