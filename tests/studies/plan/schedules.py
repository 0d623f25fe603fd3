"""What the tests of schedules share."""

from collections import Counter

from analysis.snapshot import DAY
from studies.services.bench import timing
from studies.services.core.access import Action
from studies.services.core.change import changing
from studies.services.plan import plan_signing
from tests import factories


def point_at(study, phase, day):
    return study.points.get(cancelled=False, phase=phase, offset=day * DAY)


def days_of(study, phase):
    return [round(point.offset / DAY, 1) for point in study.points.filter(cancelled=False, phase=phase)]


def staffing(point):
    return Counter(point.replicates.filter(status="active").values_list("group__code", flat=True))


def reserves_of(study, code):
    return study.replicates.filter(group__code=code, point=None, status="active").count()


def put_worms_in(study, people):
    factories.enter(study, people.technician, "T1-01", introduced="1", mass_start="400")
    return study


def set_times(study, people, label, **times):
    with changing(study, people.technician, Action.ENTER) as change:
        timing.set_times(change, study.replicates.get(label=label), version=None, **times)


def amend(study, people):
    plan_signing.open_amendment(study, people.director, reason="For a test")
    return study
