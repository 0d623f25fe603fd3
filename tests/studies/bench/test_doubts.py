from datetime import UTC, datetime, timedelta

import pytest

from studies.models import AuditEntry
from studies.services.bench import measurements
from studies.services.bench.doubts import raised
from studies.services.bench.entries import Entry
from studies.services.bench.problems import EntriesRefused
from tests import factories
from tests.factories import enter

NOON = datetime(2025, 5, 6, 12, tzinfo=UTC)


def doubts(study, people, quantity, texts, **values):
    """What is asked about each text, by the label of its replicate; None for the test chamber."""
    analyte = study.analytes.first() if quantity in ("conc", "soil") else None
    replicates = {each.label: each for each in study.replicates.all()}
    entries = [
        Entry(quantity, text, replicates.get(label), analyte=analyte, confirmed=False, **values)
        for label, text in texts.items()
    ]
    try:
        measurements.record(study, people.technician, entries)
    except EntriesRefused as refused:
        problems = refused.problems
    else:
        return {}
    assert {problem.code for problem in problems.values()} == {"implausible"}
    return {list(texts)[position]: problem.message for position, problem in problems.items()}


def test_an_eisenia_is_questioned_just_outside_100_to_1500_mg(study, people):
    texts = {"T1-01": "99", "T1-02": "100", "T1-03": "1500", "T1-04": "1501", "T1-05": "4000", "T1-06": "0"}
    asked = doubts(study, people, "mass_start", texts)
    assert list(asked) == ["T1-01", "T1-04", "T1-05", "T1-06"]
    assert asked["T1-05"] == "4000 mg is unusual: one Eisenia fetida weighs 100 to 1500 mg."
    assert list(doubts(study, people, "mass_start", {"T1-01": "0.412", "T1-02": "412"}, unit="g")) == [
        "T1-02"
    ]


def test_a_pooled_mass_is_judged_per_living_worm(people):
    study = factories.make_study(people, species="enchytraeus-albidus")
    enter(study, people.technician, "T1-01", introduced="20", mass_start="200", dead="18")
    enter(study, people.technician, "T1-02", introduced="20", mass_start="200", dead="0")
    enter(study, people.technician, "T1-03", introduced="20", mass_start="200", dead="20")
    assert doubts(study, people, "mass_end", {"T1-01": "20", "T1-02": "20", "T1-03": "20"}) == {
        "T1-02": "20 mg is, per worm, 1/10 of its fresh mass on day 0 (200 mg).",
        "T1-03": "20 mg is weighed, but T1-03 has no living worm.",
    }


def test_a_tenfold_jump_from_its_own_baseline_is_questioned_though_the_mass_itself_is_usual(study, people):
    enter(study, people.technician, "T1-01", mass_start="130")
    assert "10 times its fresh mass on day 0" in doubts(study, people, "mass_end", {"T1-01": "1300"})["T1-01"]


def test_a_logged_value_far_from_any_laboratory_is_questioned_and_a_mere_departure_is_not(study, people):
    for quantity, slip, departure in [
        ("temperature", "45", "24"),
        ("ph", "0.6", "7.5"),
        ("light", "6000", "90"),
    ]:
        assert "is unusual" in doubts(study, people, quantity, {None: slip}, observed_at=NOON)[None]
        assert not doubts(study, people, quantity, {None: departure}, observed_at=NOON)


def test_a_fraction_typed_for_a_percentage_is_questioned(study, people):
    assert list(doubts(study, people, "worm_dry", {"T1-01": "0.16", "T1-02": "16"})) == ["T1-01"]


def test_only_the_stray_one_of_three_replicates_is_questioned(study, people):
    asked = doubts(study, people, "conc", {"T1-01": "1.5", "T1-02": "1400", "T1-03": "1.4"})
    assert list(asked) == ["T1-02"]


def test_a_whole_column_in_the_wrong_unit_is_questioned_against_the_point_before(study, people):
    assert not doubts(study, people, "conc", {"T1-01": "1.5", "T1-02": "1.6", "T1-03": "1.4"})
    day_2 = {"T1-04": "2500", "T1-05": "2600", "T1-06": "2400"}
    assert list(doubts(study, people, "conc", day_2)) == list(day_2)
    assert not doubts(study, people, "conc", day_2, unit="µg/kg")


def test_soil_is_questioned_against_the_nominal_but_may_degrade_and_be_clean(study, people):
    assert "the nominal 10 mg/kg" in doubts(study, people, "soil", {"T1-01": "9600"})["T1-01"]
    assert "1/1000 of" in doubts(study, people, "soil", {"T1-01": "10"}, unit="µg/kg")["T1-01"]
    clean = {"T1-01": "9.6", "T1-22": "0.5", "T1-30": "0.001", "C-05": "<0.01"}
    assert not doubts(study, people, "soil", clean)


def test_a_vessel_is_questioned_against_its_last_weighing(study, people):
    assert not doubts(study, people, "vessel_mass", {"T1-20": "182.0", "T1-21": "182.0"}, observed_at=NOON)
    later = NOON + timedelta(days=7)
    asked = doubts(study, people, "vessel_mass", {"T1-20": "180.9", "T1-21": "108.9"}, observed_at=later)
    assert list(asked) == ["T1-21"]


def test_a_confirmation_is_in_the_trail_once_with_what_was_asked(study, people):
    entry = Entry("mass_start", "4000", study.replicates.get(label="T1-01"), confirmed=True)
    usual = Entry("mass_start", "400", study.replicates.get(label="T1-02"), confirmed=True)
    for _ in range(2):
        stored, _ = measurements.record(study, people.technician, [entry, usual])
    confirmation = study.trail.get(action=AuditEntry.CONFIRMED)
    assert (confirmation.record_id, confirmation.actor) == (stored.pk, people.technician)
    assert confirmation.new == {"doubt": "unusual_value", "value": "4000 mg"}
    assert "one Eisenia fetida weighs" in confirmation.reason


@pytest.mark.parametrize("species", ["eisenia-fetida", "enchytraeus-albidus"])
def test_nothing_in_an_ordinary_simulated_study_is_questioned(people, species):
    study = factories.make_complete_study(people, species=species)
    assert study.measurements.count() > 500
    assert raised(study) == []
