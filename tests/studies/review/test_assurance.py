"""Checks, queries, inspections, deviations and the statement."""

from datetime import date

import pytest

from studies.models.signatures import digest
from studies.services.bench import measurements
from studies.services.core.errors import Invalid, NotAllowed, Stale, WrongState
from studies.services.plan import study_details, team
from studies.services.review import assurance, checks, deviations, lifecycle, queries
from studies.services.review.readiness import Review
from tests import factories
from tests.factories import PASSWORD

MAY_5 = date(2025, 5, 5)


@pytest.fixture
def small(people):
    return factories.make_small_study(people)


def correct(study, user, value, text):
    return measurements.correct(study, user, value, text=text, version=value.version, reason="Misread")


def codes(points):
    return [point.code for point in points]


def test_a_check_holds_for_one_version_and_is_never_ones_own(small, people):
    first, second = small.measurements.all()[:2]
    checks.check_values(small, people.director, {first.pk: 1, second.pk: 1})
    assert checks.check_values(small, people.director, {first.pk: 1}) == []
    assert checks.unchecked(small).count() == 3
    correct(small, people.director, first, "7.5")
    assert first in checks.unchecked(small)
    with pytest.raises(Invalid, match="You entered"):
        checks.check_values(small, people.director, {first.pk: 2})
    checks.check_values(small, people.technician, {first.pk: 2})
    assert first not in checks.unchecked(small)


def test_one_value_that_changed_meanwhile_stops_the_whole_check(small, people):
    seen = dict(small.measurements.values_list("pk", "version"))
    correct(small, people.technician, small.measurements.last(), "1.6")
    with pytest.raises(Stale, match=r"is now 1\.6"):
        checks.check_values(small, people.director, seen)
    assert not small.valuechecks.exists()


def test_quality_assurance_checks_no_value_and_nobody_checks_another_studys(small, people):
    with pytest.raises(NotAllowed):
        checks.check_values(small, people.qa, {small.measurements.first().pk: 1})
    with pytest.raises(Invalid, match="None of this study's values"):
        checks.check_values(factories.make_study(people), people.director, {small.measurements.first().pk: 1})


def test_a_query_is_raised_and_closed_by_quality_assurance_and_answered_by_personnel(small, people):
    value = small.measurements.first()
    with pytest.raises(NotAllowed):
        queries.raise_query(small, people.director, value, "Why?")
    query = queries.raise_query(small, people.qa, value, "The printout has 7.9.")
    assert queries.raise_query(small, people.qa, value, "The printout has 7.9.") == query
    with pytest.raises(Invalid, match="without an answer"):
        queries.close(small, people.qa, query)
    for _ in range(2):
        assert queries.reply(small, people.technician, query, "That is the rerun.").status == "answered"
    assert "queries" in codes(Review(small).blocks)
    with pytest.raises(NotAllowed):
        queries.close(small, people.director, query)
    assert queries.reply(small, people.qa, query, "Where is it filed?").status == "open"
    queries.reply(small, people.director, query, "Binder 2.")
    queries.close(small, people.qa, query)
    assert [each.status for each in query.replies.all()] == ["answered", "open", "answered", "closed"]
    assert "queries" not in codes(Review(small).blocks)
    with pytest.raises(WrongState):
        queries.reply(small, people.technician, query, "One more thing")


def test_a_query_can_be_about_any_record_of_its_own_study_alone(small, people):
    records = [
        small,
        small.groups.first(),
        small.vessels.first(),
        small.activities.first(),
        small.signatures.get(),
    ]
    raised = [queries.raise_query(small, people.qa, each, "Why?") for each in records]
    assert [(each.number, each.about_label) for each in raised] == list(enumerate(map(str, records), 1))
    other = factories.make_draft(people)
    for foreign in (other, other.groups.first()):
        with pytest.raises(Invalid, match="no such record"):
            queries.raise_query(small, people.qa, foreign, "Why?")


@pytest.mark.parametrize(
    "dates", [{"inspected_on": date(2199, 1, 1)}, {"reported_to_management_on": date(2025, 5, 4)}]
)
def test_an_inspection_is_not_in_the_future_nor_reported_before_it_happened(study, people, dates):
    with pytest.raises(Invalid) as refusal:
        assurance.record_inspection(study, people.qa, phase="Spiking", **{"inspected_on": MAY_5, **dates})
    assert list(refusal.value.fields) == list(dates)


def test_the_statement_waits_for_the_review_an_evaluation_and_reported_inspections(small, people):
    assert codes(Review(small).blocks_statement) == ["state", "evaluation", "inspections"]
    lifecycle.start_review(small, people.director)
    factories.evaluate(small, people.director)
    inspection = assurance.record_inspection(small, people.qa, phase="Spiking", inspected_on=MAY_5)
    with pytest.raises(WrongState, match="still to be reported"):
        assurance.sign_statement(small, people.qa, password=PASSWORD)
    reported = {"reported_to_director_on": MAY_5, "reported_to_management_on": MAY_5}
    assurance.update_inspection(small, people.qa, inspection, version=1, **reported)
    with pytest.raises(Invalid, match="reason"):
        assurance.update_inspection(small, people.qa, inspection, version=2, phase="Sampling")
    shown = digest(Review(small).for_assurance())
    assurance.sign_statement(small, people.qa, password=PASSWORD, shown=shown, remarks="No finding.")
    assert Review(small).statement.text.endswith("reflect the raw data.\nNo finding.")
    assert Review(small).blocks == []


LATER = {
    "a correction": lambda s, p: correct(s, p.technician, s.measurements.first(), "7.5"),
    "a conclusion": lambda s, p: study_details.set_details(s, p.director, {"conclusion": "Harmless."}, {}),
    "a deviation": lambda s, p: deviations.record_deviation(s, p.director, description="Late", impact="None"),
    "other settings": lambda s, p: factories.evaluate(s, p.director, "Fans out", error="lognormal"),
}


@pytest.mark.parametrize("later", LATER)
def test_the_statement_is_out_of_date_once_what_it_vouches_for_changes(small, people, later):
    factories.assure(small, people)
    LATER[later](small, people)
    if Review(small).out_of_date:
        factories.evaluate(small, people.director)
    assert [point.message for point in Review(small).blocks] == [
        "The quality assurance statement is out of date: the study changed since."
    ]


def test_the_statement_outlasts_a_repeated_evaluation_and_a_change_of_team(small, people):
    factories.assure(small, people)
    factories.evaluate(small, people.technician)
    team.remove_member(small, people.director, small.memberships.get(user=people.technician))
    assert Review(small).blocks == []


def test_taking_quality_assurance_off_the_team_does_not_waive_its_statement(small, people):
    team.remove_member(small, people.director, small.memberships.get(user=people.qa))
    assert "statement" in codes(Review(small).blocks)


def test_a_finding_becomes_one_deviation_which_blocks_signing_until_it_is_assessed(small, people):
    finding = Review(small).unanswered_findings[0]
    deviation = deviations.from_finding(small, people.technician, finding.code)
    assert deviations.from_finding(small, people.director, finding.code) == deviation
    assert finding.message in deviation.description
    assert finding not in Review(small).unanswered_findings
    assert "deviations" in codes(Review(small).blocks)
    with pytest.raises(NotAllowed):
        deviations.assess_deviation(small, people.technician, deviation, version=1, impact="None")
    deviations.assess_deviation(small, people.director, deviation, version=1, impact="Wider intervals.")
    assert deviation.assessed_by == people.director
    assert "deviations" not in codes(Review(small).blocks)
    with pytest.raises(Invalid, match="reason"):
        deviations.assess_deviation(small, people.director, deviation, version=2, impact="None")


def test_a_deviation_needs_a_real_finding_and_a_technician_gives_no_impact(small, people):
    with pytest.raises(Invalid, match="no such departure"):
        deviations.from_finding(small, people.director, "made up")
    with pytest.raises(NotAllowed):
        deviations.record_deviation(small, people.technician, description="Fed late", impact="None")
    assert not small.deviations.exists()
