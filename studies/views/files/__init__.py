"""The pages that bring files in: into a study, or as a new one."""

from studies.views.imports import files, new_study

urlpatterns = [*files.urlpatterns, *new_study.urlpatterns]
