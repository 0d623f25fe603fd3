"""Expected days are read from the tables of Annex 3."""

from datetime import date, timedelta

import pytest

from analysis.guideline import schedule
from analysis.guideline.randomisation import digest, shuffled
from analysis.guideline.species import Family
from analysis.snapshot import DAY, Phase

EARTHWORM, ENCHYTRAEID = Family.EARTHWORM, Family.ENCHYTRAEID


def days_by_kind(family, phase, *, metal=False):
    length = 21 if family is EARTHWORM else 14
    found = {}
    for each in schedule.activities(family, length, length, metal=metal):
        if each.phase is phase:
            found.setdefault(each.kind, []).append(each.day)
    return found


@pytest.mark.parametrize(
    ("family", "uptake", "elimination"),
    [
        (EARTHWORM, [1, 2, 4, 7, 10, 14, 17, 21], [1, 2, 4, 7, 10, 14, 17, 21]),
        (ENCHYTRAEID, [1, 2, 4, 7, 9, 11, 14], [1, 2, 4, 7, 10, 14]),
    ],
)
def test_the_sampling_days_are_those_of_annex_3(family, uptake, elimination):
    length = uptake[-1] * DAY
    assert [time / DAY for time in schedule.sampling_times(family, Phase.UPTAKE, length)] == uptake
    first, *rest = schedule.sampling_times(family, Phase.ELIMINATION, length)
    assert timedelta(hours=4) <= first <= timedelta(hours=6)
    assert [time / DAY for time in rest] == elimination


@pytest.mark.parametrize(("length", "last"), [(12, [7, 10, 12]), (28, [21, 24, 28]), (30, [24, 28, 30])])
def test_a_phase_of_any_length_ends_with_a_sampling(length, last):
    assert [time.days for time in schedule.sampling_times(EARTHWORM, Phase.UPTAKE, length * DAY)][-3:] == last


def test_the_uptake_of_earthworms_has_every_activity_of_annex_3():
    assert days_by_kind(EARTHWORM, Phase.UPTAKE) == {
        "condition_soil": [-6],
        "spike_soil": [-4],
        "acclimate": [-3, -2, -1],
        "introduce": [0],
        "air_supply": [0],
        "weigh_vessels": [0],
        "soil_quality": [0, 21],
        "feed": [0, 7, 14],
        "reweigh": [7, 14, 21],
        "check": list(range(1, 22)),
    }


def test_the_elimination_of_enchytraeids_has_every_activity_of_annex_3():
    assert days_by_kind(ENCHYTRAEID, Phase.ELIMINATION) == {
        "condition_clean_soil": [-6],
        "fill_clean_soil": [-4],
        "transfer": [0],
        "weigh_vessels": [0],
        "soil_quality": [0, 14],
        "feed": [0, 7],
        "reweigh": [7, 14],
        "check": list(range(1, 15)),
    }


def test_enchytraeids_are_fed_on_the_last_day_of_uptake_and_checked_on_day_8():
    uptake = days_by_kind(ENCHYTRAEID, Phase.UPTAKE)
    assert uptake["feed"] == [0, 7, 14]
    assert 8 in uptake["check"]


def test_soil_spiked_with_a_metal_ages_three_weeks():
    uptake = days_by_kind(EARTHWORM, Phase.UPTAKE, metal=True)
    assert (uptake["condition_soil"], uptake["spike_soil"]) == ([-23], [-21])


def test_days_5_and_6_after_a_monday_are_a_weekend():
    assert schedule.weekend_days(date(2025, 5, 5), range(9)) == [5, 6]


def test_the_random_order_is_that_of_sha256sum():
    # for n in 1 2 3 4 5; do printf %s "317:worms:T1-0$n" | sha256sum; done
    labels = [f"T1-0{n}" for n in range(1, 6)]
    assert (
        digest("317", "worms", "T1-01") == "d94e0bee3a942e610d4bc8b4145097e39139542e22a029a33ecfccfd3d810b2d"
    )
    assert (
        shuffled(labels, "317", "worms")
        == shuffled(labels[::-1], "317", "worms")
        == ["T1-03", "T1-04", "T1-05", "T1-01", "T1-02"]
    )
