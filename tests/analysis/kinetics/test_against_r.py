"""A simulated study against R 4.2's nls, lm and optim. against_r.R prints the expected values."""

import numpy as np
import pytest

import analysis

TIME = np.repeat([0, 1, 3, 7, 14, 15, 17, 21, 28], 2)
CONC = np.array(
    [1.1, 0.9, 5.9, 4.6, 10.2, 13.1, 19.4, 15.8, 18.1, 22.6, 14.2, 17, 11.9, 9.3, 4.4, 5.6, 1.9, 2.4]
)
SOIL = [10.4, 9.7, 9.9, 9.1, 8.2, 8.9, 7.4, 6.8, 4.7, 5.3] + [None] * 8


def fitted(**options):
    return analysis.fit(TIME, CONC, soil=SOIL, uptake=14, **options)


@pytest.mark.parametrize(
    ("options", "ks", "ke"),
    [
        ({}, 0.6024105, 0.2412521),
        ({"background": "initial"}, 0.5981642, 0.2239093),
        ({"error": "lognormal"}, 0.5574673, 0.2191847),
        ({"error": "proportional"}, 0.5608155, 0.2184722),
        ({"model": "soil-decline"}, 0.5268474, 0.1752281),
        ({"method": "sequential"}, 0.5829215, 0.2274252),
    ],
)
def test_each_model_gives_the_rates_of_nls(options, ks, ke):
    fit = fitted(**options)
    assert (fit.ks.value, fit.ke.value, fit.baf_k.value) == pytest.approx((ks, ke, ks / ke), rel=2e-6)


def test_the_standard_errors_and_the_likelihood_are_those_that_r_prints():
    fit = fitted()
    found = (fit.ks.se, fit.ke.se, fit.diagnostics.log_likelihood)
    assert found == pytest.approx((0.04497203, 0.01875572, -30.67306), rel=2e-6)
    assert fit.diagnostics.aicc == pytest.approx(2 * 30.67306 + 2 * 3 + 2 * 3 * 4 / (18 - 3 - 1), rel=1e-6)


def test_the_soil_gives_the_decline_of_nls():
    soil = fitted().soil
    assert (soil.c0.value, soil.k0.value) == pytest.approx((10.00042, 0.04958146), rel=2e-6)


@pytest.mark.parametrize(
    ("error", "ks", "ke"), [("constant", 0.6420961, 0.2410208), ("lognormal", 0.6325364, 0.2258604)]
)
def test_values_below_a_limit_give_the_maximum_of_the_censored_likelihood(error, ks, ke):
    conc, below = np.maximum(CONC, 5)[2:], CONC[2:] < 5
    fit = analysis.fit(TIME[2:], conc, soil=8.04, uptake=14, below_limit=below, error=error)
    assert (fit.ks.value, fit.ke.value, fit.n_censored) == pytest.approx((ks, ke, 4), rel=1e-5)
