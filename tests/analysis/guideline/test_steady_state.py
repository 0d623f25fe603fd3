from decimal import Decimal

import pytest
from scipy.stats import f_oneway

from tests.analysis.bench import Bench


def sampled(points, **study):
    bench = Bench(**study)
    for day, values in points.items():
        for value in values if isinstance(values, list) else [values]:
            bench.add(day, conc=value)
    return bench


def steady(bench, **options):
    return bench.assess(**options).steady_states[0]


def left(bench):
    return bench.assess().eliminations[0]


@pytest.mark.parametrize(("last", "status"), [("0.3599", "pass"), ("0.36", "pass"), ("0.3600001", "fail")])
def test_largest_over_smallest_may_be_exactly_1_2(last, status):
    assert steady(sampled({14: "0.3", 17: "0.33", 21: last})).status == status


@pytest.mark.parametrize(("ends", "reached"), [(("0.8", "1.2"), True), (("0.7999", "1.2001"), False)])
def test_each_may_be_exactly_20_percent_from_their_mean(ends, reached):
    assert steady(sampled({14: ends[0], 17: 1, 21: ends[1]}), steady_rule="mean").reached is reached


def test_it_says_when_the_readings_disagree_and_when_no_test_could_be_made():
    state = steady(sampled({14: 9, 17: 10, 21: 11}))
    assert (state.reached, state.readings["mean"].met, state.readings_disagree) == (False, True, True)
    assert "disagrees" in state.message
    assert "could not be made" in state.message


@pytest.mark.parametrize(("interval", "days"), [(2, [17, 19, 21]), (7, [7, 14, 21])])
def test_the_points_are_taken_walking_back_by_the_interval(interval, days):
    bench = sampled(dict.fromkeys((4, 7, 10, 14, 17, 18, 19, 20, 21), 5))
    assert [point.time for point in steady(bench, steady_interval=interval).points] == days


def test_a_significant_difference_denies_steady_state_within_20_percent():
    samples = [[10.0, 10.1, 9.9], [10.5, 10.6], [11.0, 11.1, 10.8, 11.2]]
    state, expected = steady(sampled(dict(zip((14, 17, 21), samples, strict=True)))), f_oneway(*samples)
    assert (state.anova.f, state.anova.p) == pytest.approx((expected.statistic, expected.pvalue))
    assert state.readings["range"].met
    assert not state.reached


def test_bafs_are_compared_only_where_the_soil_was_analysed_at_all_three():
    bench = sampled({14: 20, 17: 15, 21: 10})
    bench.record("soil", 10, day=14, group="T", sample=1)
    bench.record("soil", 5, day=21, group="T", sample=1)
    assert (steady(bench).compared, steady(bench).reached) == ("concentration", False)
    bench.record("soil", 7.5, day=17, group="T", sample=1)
    assert (steady(bench).compared, steady(bench).readings["range"].met) == ("baf", True)
    assert not steady(bench).reached  # Annex 1: the soil must be constant too


def test_a_soil_that_only_scatters_leaves_the_verdict_to_the_bafs():
    bench = sampled({14: 20, 17: 26, 21: 21})
    for day, soil in ((14, 10), (17, 13), (21, 10.5)):
        bench.record("soil", soil, day=day, group="T", sample=1)
    assert steady(bench).reached


def test_it_is_provisional_while_uptake_samples_are_to_come():
    bench = sampled({2: 5, 4: 10, 7: 10, 10: 10, 14: 10})
    bench.add(21)
    state = steady(bench)
    assert (state.status, state.reached, state.provisional, state.observed_time) == (
        "incomplete",
        True,
        True,
        4,
    )


@pytest.mark.parametrize("points", [{17: 1, 21: 1}, dict.fromkeys((14, 17, 21), "<0.1")])
def test_too_few_points_or_values_below_a_limit_are_no_plateau(points):
    state = steady(sampled(points))
    assert (state.status, state.reached) == ("incomplete", False)


def test_zeros_are_no_plateau():
    assert not steady(sampled(dict.fromkeys((14, 17, 21), 0))).reached


@pytest.mark.parametrize(("residue", "eliminated"), [("0.0699", True), ("0.07", True), ("0.0700001", False)])
def test_90_percent_is_eliminated_exactly_on_the_limit(residue, eliminated):
    assert left(sampled({21: "0.7", 42: residue})).ninety_percent_eliminated is eliminated


def test_elimination_is_judged_net_of_the_background():
    found = left(sampled({0: 10, 21: 30, 42: 11}))
    assert (found.percent_remaining_above_background, found.ninety_percent_eliminated) == (5, True)
    assert found.percent_remaining == pytest.approx(100 * 11 / 30)


@pytest.mark.parametrize(("loq", "eliminated"), [("1", True), ("2", None)])
def test_a_residue_below_a_limit_shows_only_what_that_limit_can(loq, eliminated):
    found = left(sampled({21: 10, 42: "<LOQ"}, analyte={"worm_loq": Decimal(loq)}))
    assert (found.upper_bound, found.ninety_percent_eliminated) == (True, eliminated)


@pytest.mark.parametrize(
    ("values", "told"), [({}, "There is no usable result"), ({"conc": "<0.1"}, "No residue was")]
)
def test_a_last_uptake_sample_that_is_missing_is_not_called_empty(values, told):
    bench = Bench()
    bench.add(21, **values)
    bench.add(42, conc=1)
    assert bench.assess().eliminations[0].message.startswith(told)
