import numpy as np
import pytest

import analysis
from benchmarks.simulated_studies import Study, compartment


def test_the_quantiles_are_those_of_a_plain_sum_over_both_rates(random):
    given = Study(background=3, background_eliminated=True, replicates=1).simulate(random)
    time, conc = given["time"], given["conc"]
    ks, ke = np.exp(np.linspace(-2.2, 0.6, 1001))[:, None], np.exp(np.linspace(-2.9, -0.1, 991))
    shapes, target = 10 * compartment(time, 21, ke[:, None]), conc - conc[0] * np.exp(-ke[:, None] * time)
    squares = (
        (target**2).sum(axis=1) - 2 * ks * (shapes * target).sum(axis=1) + ks**2 * (shapes**2).sum(axis=1)
    )
    weights = squares ** (-(len(time) - 1) / 2)
    found = analysis.fit(**given, posterior=True, error="lognormal", model="gut-soil").posterior
    for ours, values in ((found.ks, ks + 0 * ke), (found.ke, ke + 0 * ks), (found.baf_k, ks / ke)):
        theirs = np.quantile(values, [0.5, 0.025, 0.975], weights=weights, method="inverted_cdf")
        assert (ours.value, ours.low, ours.high) == pytest.approx(theirs, rel=3e-3)
    assert not found.message


def test_limits_that_only_the_prior_sets_are_called_so(random):
    found = analysis.fit(**Study(ke=1e-7).simulate(random), posterior=True).posterior
    assert "where the priors end" in found.message


def test_too_few_values_give_no_posterior():
    found = analysis.fit([1, 2, 3], [1, 2, 2.5], soil=1, uptake=3, posterior=True).posterior
    assert found.baf_k.value is None
    assert "too few" in found.message
