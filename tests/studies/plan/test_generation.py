"""Counts are those of ¶39–39 and Annex 3."""

from datetime import UTC, date, datetime

import pytest

from analysis.snapshot import DAY
from studies.services.bench import activities
from studies.services.core.errors import Invalid, Stale, WrongState
from studies.services.plan import points, studies
from tests import factories
from tests.studies.plan.schedules import amend, days_of, point_at, put_worms_in, reserves_of, staffing


@pytest.mark.parametrize(("species", "treated"), [("eisenia-fetida", 51), ("enchytraeus-albidus", 42)])
def test_a_study_has_the_replicates_of_the_guideline(people, species, treated):
    study = factories.make_draft(people, species=species)
    sampled = study.replicates.exclude(point=None)
    assert (sampled.filter(group__code="T1").count(), sampled.filter(group__code="C").count()) == (
        treated,
        12,
    )
    assert (reserves_of(study, "T1"), reserves_of(study, "C")) == (8, 8)


def test_a_replicate_has_a_vessel_for_each_phase_that_it_lives_through(draft):
    # Uptake: 51 + 8 treated, 8 + 8 controls. Elimination: 27 + 8 treated, 4 + 8 controls.
    counts = [draft.vessels.filter(phase=phase).count() for phase in ("start", "uptake", "elimination")]
    assert counts == [4, 75, 47]


def test_beside_solvent_controls_negative_ones_are_sampled_at_the_end_of_uptake_alone(people):
    study = factories.make_draft(people, solvent="acetone", negative_control=True)
    assert staffing(point_at(study, "start", 0)) == {"SC": 4}
    assert staffing(point_at(study, "uptake", 21)) == {"SC": 4, "C": 4, "T1": 3}
    assert staffing(point_at(study, "elimination", 21)) == {"SC": 4, "T1": 3}
    assert not study.vessels.filter(replicate__group__code="C", phase="elimination").exists()


def test_work_keeps_its_hour_across_a_daylight_saving_change(people):
    study = factories.make_draft(people, start_date=date(2025, 3, 24))
    assert point_at(study, "uptake", 4).due == datetime(2025, 3, 28, 8, tzinfo=UTC)
    assert point_at(study, "uptake", 7).due == datetime(2025, 3, 31, 7, tzinfo=UTC)


def test_activities_cancelled_or_moved_by_hand_stay_so_when_the_plan_changes(draft, people):
    first, second = draft.activities.filter(kind="acclimate")[:2]
    activities.cancel(draft, people.director, first, version=1)
    activities.move(draft, people.director, second, version=1, offset=-5 * DAY)
    studies.update_study(draft, people.director, version=draft.version, metal=True)
    live = draft.activities.filter(cancelled=False)
    assert [each.offset.days for each in live.filter(kind="acclimate")] == [-5, -1]
    assert [each.offset.days for each in live.filter(kind="spike_soil")] == [-21]


def test_a_new_point_gets_replicates_vessels_and_an_activity(draft, people):
    counts = {draft.groups.get(code="T1"): 3}
    point = points.add_point(draft, people.director, phase="elimination", offset=3 * DAY, counts=counts)
    codes = draft.vessels.filter(replicate__point=point).values_list("code", flat=True)
    assert sorted(codes) == [f"T1-{n}-{phase}" for n in (60, 61, 62) for phase in "EU"]
    assert draft.activities.get(point=point).due.date() == date(2025, 5, 29)


def test_a_moved_point_takes_its_activity_along_and_a_stale_move_is_refused(draft, people):
    point = points.move_point(
        draft, people.director, point_at(draft, "uptake", 10), version=1, offset=11 * DAY
    )
    assert draft.activities.get(point=point).offset == 11 * DAY
    with pytest.raises(Stale):
        points.move_point(draft, people.director, point, version=1, offset=12 * DAY)


@pytest.mark.parametrize(
    ("day", "message"), [(14, "already"), (22, "up to its day 21"), (0, "after the start")]
)
def test_a_point_cannot_move_onto_another_or_out_of_its_phase(draft, people, day, message):
    with pytest.raises(Invalid, match=message):
        points.move_point(draft, people.director, point_at(draft, "uptake", 10), version=1, offset=day * DAY)


def test_a_point_cancelled_in_a_draft_takes_its_replicates_and_vessels_out_of_the_plan(draft, people):
    point = points.cancel_point(draft, people.director, point_at(draft, "uptake", 10), version=1)
    assert set(point.replicates.values_list("status", flat=True)) == {"cancelled"}
    assert not draft.vessels.filter(replicate__point=point, cancelled=False).exists()
    assert draft.activities.get(point=point).cancelled


@pytest.mark.parametrize(("phase", "day"), [("start", 0), ("uptake", 21), ("elimination", 21)])
def test_day_0_and_the_end_of_each_phase_cannot_be_cancelled(draft, people, phase, day):
    with pytest.raises(Invalid, match="¶40"):
        points.cancel_point(draft, people.director, point_at(draft, phase, day), version=1)


def test_a_signed_design_changes_only_by_amendment(study, people):
    with pytest.raises(WrongState, match="amendment"):
        points.cancel_point(study, people.director, point_at(study, "uptake", 10), version=1)


def test_once_the_worms_are_in_replicates_go_to_and_come_from_the_reserves(study, people):
    amend(put_worms_in(study, people), people)
    treated = study.groups.get(code="T1")
    points.cancel_point(study, people.director, point_at(study, "uptake", 1), version=1, reason="Holiday")
    assert reserves_of(study, "T1") == 11
    new = {"phase": "uptake", "reason": "Instead"}
    points.add_point(study, people.director, offset=3 * DAY, counts={treated: 4}, **new)
    assert (reserves_of(study, "T1"), treated.replicates.count()) == (7, 59)
    with pytest.raises(Invalid, match="needs 8 of Treated, which has 7"):
        points.add_point(study, people.director, offset=5 * DAY, counts={treated: 8}, **new)
    assert days_of(study, "uptake")[:4] == [2, 3, 4, 7]
    with pytest.raises(Invalid, match="missed day 0"):
        points.add_replicates(study, people.director, group=treated, count=1, reason="More")


def test_a_point_that_holds_a_sample_is_never_moved_or_cancelled(study, people):
    factories.enter(amend(study, people), people.technician, "T1-01", conc="1.5")
    point, values = point_at(study, "uptake", 1), {"version": 1, "reason": "Why not"}
    with pytest.raises(Invalid, match="has been sampled"):
        points.move_point(study, people.director, point, offset=3 * DAY, **values)
    with pytest.raises(Invalid, match="has been sampled"):
        points.cancel_point(study, people.director, point, **values)
    with pytest.raises(Invalid, match="has been sampled"):
        points.withdraw(study, people.director, study.replicates.get(label="T1-01"), **values)
