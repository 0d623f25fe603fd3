"""Links from the schedule to the pages where data are entered."""

from datetime import datetime

from django import template
from django.urls import reverse

from studies.models import Activity, Study

register = template.Library()

_LOGGED = {
    "check": "temperature",
    "soil_quality": "ph",
    "feed": "food",
    "weigh_vessels": "vessel_mass",
    "reweigh": "vessel_mass",
}
_GRIDS = {"introduce": "entry-start", "transfer": "entry-transfer"}


@register.filter
def entry_url(activity: Activity) -> str:
    """Empty for an activity that gives no data."""
    if activity.point_id:
        return reverse("entry-point", args=[activity.study_id, activity.point_id])
    if activity.kind in _GRIDS:
        return reverse(_GRIDS[activity.kind], args=[activity.study_id])
    if activity.kind in _LOGGED:
        return f"{reverse('entry-log', args=[activity.study_id])}?quantity={_LOGGED[activity.kind]}"
    return ""


@register.filter
def clock(moment: datetime | None, study: Study) -> str:
    """In the study's zone, on a page that shows several studies."""
    return f"{moment.astimezone(study.zone):%Y-%m-%d %H:%M %Z}" if moment else "–"


@register.filter
def signed(day: int) -> str:
    return str(day).replace("-", "−")


@register.filter
def spaced(tag: str) -> str:
    """Easier to read out and type."""
    return f"{tag[:5]} {tag[5:]}"
