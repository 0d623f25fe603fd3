"""Backgrounds, limits and zeros."""

import numpy as np
import pytest

import analysis
from benchmarks.simulated_studies import Study

TIME = Study().time
CONC = Study().curve(TIME) * np.tile([0.9, 1, 1.1], len(TIME) // 3)


def with_day_0(values, last=CONC[-1], **options):
    return analysis.fit(TIME, [*values, *CONC[3:-1], last], soil=10, uptake=21, **options)


def codes(fit):
    return [warning.code for warning in fit.warnings]


def test_the_background_is_the_mean_of_day_0_and_control_worms():
    background = with_day_0([0.1, 0.2, 0.3], controls=[0.4, 0.5, None]).background
    assert (background.mode, background.n) == ("constant", 5)
    assert (background.value, background.se) == pytest.approx((0.3, 0.0707107))


@pytest.mark.parametrize(
    ("day_0", "options", "mode"),
    [
        ([0, 0, 0], {}, "none"),
        ([0.2, -0.1, 0.1], {}, "none"),
        ([0.5, 0.5, 0.6], {"below_limit": np.arange(len(TIME)) < 2}, "none"),
        ([0.01, 0.3, 0.05], {}, "constant"),
        ([0.01, 0.3, 0.05], {"last": -0.2}, "none"),  # blank-corrected, so positive by chance
        ([1.0, 1.1, 0.9], {"last": -0.2}, "constant"),
    ],
)
def test_auto_adds_a_background_only_where_it_is_measurable(day_0, options, mode):
    assert with_day_0(day_0, **options).background.mode == mode


def test_a_background_that_is_ignored_or_missing_is_named():
    assert "background_ignored" in codes(with_day_0([1, 1, 1.2], background="none"))
    assert "no_background" in codes(with_day_0([None] * 3, background="constant"))


def test_a_study_without_day_0_gives_the_same_estimates_and_intervals():
    without, whole = with_day_0([None] * 3), with_day_0([0, 0, 0])
    assert (without.n, whole.n) == (51, 54)
    assert (without.baf_k.low, without.ke.high) == pytest.approx((whole.baf_k.low, whole.ke.high))


@pytest.mark.parametrize(("censored", "stand_in"), [("half", 1.5), ("exclude", np.nan)])
def test_half_the_limit_and_exclusion_do_what_they_say(censored, stand_in):
    below = (CONC < 3) & (TIME > 0)
    common = {"soil": 10, "uptake": 21}
    fit = analysis.fit(TIME, np.where(below, 3, CONC), below_limit=below, censored=censored, **common)
    by_hand = analysis.fit(TIME, np.where(below, stand_in, CONC), **common)
    assert (fit.ke, fit.n, fit.n_censored) == (by_hand.ke, by_hand.n, below.sum())
    assert sum(point.halved for point in fit.points) == below.sum() * (censored == "half")
    assert "censored" in codes(fit)


def test_a_negative_value_is_fitted_as_it_is():
    point = with_day_0([0, 0, 0], last=-0.2).points[-1]
    assert (point.observed, point.censored) == (-0.2, False)


@pytest.mark.parametrize("zero", [0, -0.2, 1e-200])
def test_a_zero_under_the_lognormal_model_lies_below_the_lowest_positive_value(zero):
    fit = with_day_0([0, 0, 0], last=zero, error="lognormal")
    assert (fit.points[-1].observed, fit.points[-1].censored) == (CONC[-3], True)
    assert fit.ke.value == pytest.approx(0.15, rel=0.03)
    assert "zeros_censored" in codes(fit)
