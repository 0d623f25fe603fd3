"""From the plan's signature to the archive: the pages of review, quality assurance and signing."""

from studies.views.review import assurance, checks, deviations, overview, plan, queries, signatures

urlpatterns = [
    route
    for module in (plan, overview, checks, queries, deviations, assurance, signatures)
    for route in module.urlpatterns
]
