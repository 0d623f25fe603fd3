import math

import pytest

import analysis
from analysis.errors import InputError

GOOD = {"time": [1, 2, 4, 7, 8, 10], "conc": [2, 3.5, 5, 6, 4, 2], "soil": 10, "uptake": 7}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"conc": [1, 2]}, "conc has 2 values and time has 6"),
        ({"conc": ["a"] * 6}, "conc must be a number"),
        ({"conc": [[1, 2]] * 6}, "not a table"),
        ({"conc": [None] * 6}, "no measured concentration"),
        ({"conc": [1, 2, math.inf, 4, 5, 6]}, "Value 3 of conc is inf"),
        ({"time": [1, -2, 4, 7, 8, 10]}, "Value 2 of time is -2"),
        ({"time": [1, None, 4, 7, 8, 10]}, "needs its time"),
        ({"time": [], "conc": []}, "no measured concentration"),
        ({"soil": 0}, "must be above zero"),
        ({"soil": None}, "no concentration for the uptake phase"),
        ({"soil": [None] * 4 + [1, 1]}, "no concentration for the uptake phase"),
        ({"uptake": 0}, "longer than zero"),
        ({"uptake": None}, "longer than zero"),
        ({"uptake": [7, 7]}, "uptake has 2 values"),
        ({"below_limit": [0, 0, 0, 0, 0, 2]}, "Give true or false"),
        ({"conc": [2, 3, 5, 6, 4, 0], "below_limit": [0, 0, 0, 0, 0, 1]}, "marked as a limit"),
        ({"time_unit": "weeks"}, "Choose from: d, h"),
        ({"model": "cubic"}, "Choose from: first-order"),
        ({"model": "soil-decline"}, "needs soil analyses at several times"),
        ({"species": "snail"}, "Choose from: eisenia"),
        ({"edition": 2011}, "edition is “2011”"),
        ({"bootstap": 5}, "Unknown setting “bootstap”"),
    ],
)
def test_bad_input_is_refused_with_its_cause_and_place(change, message):
    with pytest.raises(InputError, match=message):
        analysis.fit(**GOOD | change)


def test_hours_give_rates_per_day():
    hours = GOOD | {"time": [24 * day for day in GOOD["time"]], "uptake": 168, "time_unit": "h"}
    assert analysis.fit(**hours) == analysis.fit(**GOOD)


def test_the_species_and_the_edition_are_accepted_and_change_no_fit():
    assert analysis.fit(**GOOD, species="eisenia-fetida", edition="2009-draft") == analysis.fit(**GOOD)


def test_soil_may_be_a_series_of_its_own_and_only_its_uptake_phase_counts():
    soil = analysis.fit(**GOOD | {"soil": [11, 9, 0.1], "soil_time": [0, 7, 10]}).soil
    assert (soil.value, soil.se, soil.n) == pytest.approx((10, 1, 2))


def test_points_keep_their_place_in_the_input():
    points = analysis.fit(**GOOD | {"conc": [2, None, 5, 6, 4, 2]}).points
    assert [(point.index, point.phase[0]) for point in points] == list(
        zip((0, 2, 3, 4, 5), "uuuee", strict=True)
    )
