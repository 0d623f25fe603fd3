"""What the data cannot determine is None, with a reason and the bound that they do support."""

import numpy as np
import pytest
from scipy import optimize, stats

import analysis
from benchmarks.simulated_studies import Study, compartment

TIME = Study().time
WOBBLE = np.tile([0.9, 1, 1.1], len(TIME) // 3)


def reason(fit):
    (message,) = [warning.message for warning in fit.warnings if warning.code == "not_identifiable"]
    return message


def test_linear_uptake_gives_ks_and_only_a_lower_bound_on_baf_k():
    fit = analysis.fit(TIME, 3 * np.minimum(TIME, 21) * WOBBLE, soil=10, uptake=21)
    assert fit.ks.value == pytest.approx(0.3, rel=1e-4)
    assert (fit.ke.value, fit.ke.low, fit.baf_k.value, fit.baf_k.high) == (None,) * 4
    assert fit.baf_k.low > 0.3 * 21
    assert fit.half_life.low == pytest.approx(np.log(2) / fit.ke.high)
    assert f"BAF_K is above {fit.baf_k.low:.3g}" in reason(fit)


def test_a_plateau_by_the_first_sample_gives_baf_k_and_the_bound_of_the_f_test_on_ke():
    time, conc = TIME[3:27], 20 * WOBBLE[3:27]
    fit = analysis.fit(time, conc, soil=10, uptake=21)

    def excess(ke):
        rss = np.linalg.lstsq(compartment(time, 21, ke)[:, None], conc)[1][0]
        return (rss / ((conc - 20) ** 2).sum() - 1) * 22 - stats.f.ppf(0.95, 1, 22)

    assert fit.baf_k.value == pytest.approx(2)
    assert (fit.ke.value, fit.ke.high, fit.ks.value) == (None, None, None)
    assert fit.ke.low == pytest.approx(optimize.brentq(excess, 0.5, 20), rel=0.01)
    assert "levelled off by the first sample" in reason(fit)


@pytest.mark.parametrize("error", ["constant", "lognormal"])
@pytest.mark.parametrize("censored", ["likelihood", "half", "exclude"])
def test_values_that_are_all_below_the_limit_give_only_an_upper_bound(censored, error):
    below = np.ones(len(TIME), dtype=bool)
    fit = analysis.fit(
        TIME, below * 0.5, soil=10, uptake=21, below_limit=below, censored=censored, error=error
    )
    assert (fit.ks.value, fit.ke.value, fit.baf_k.value, fit.curve) == (None,) * 4
    assert (fit.baf_end.value, fit.baf_end.high, fit.n_censored) == (None, 0.05, len(TIME))
    assert "Every value after day 0 is below its limit" in reason(fit)


@pytest.mark.parametrize(
    ("time", "conc", "options", "words"),
    [
        ([0, 1, 2], [0, 1, 2], {}, "too few"),
        ([7] * 5, [1, 2, 3, 2, 1], {}, "too few"),
        (TIME, 0 * TIME, {}, "do not rise"),
        (TIME, 5 * WOBBLE, {}, "do not rise"),
        (TIME[:27], Study().curve(TIME[:27]), {"method": "sequential"}, "both phases"),
        (TIME, Study().curve(TIME) * WOBBLE, {"model": "biphasic"}, "do not show a second compartment"),
    ],
)
def test_data_that_cannot_carry_the_model_get_a_named_reason(time, conc, options, words):
    fit = analysis.fit(time, conc, soil=10, uptake=21, **options)
    assert fit.ke.value is None
    assert words in reason(fit)


def test_a_residue_that_stays_leaves_the_fast_compartment_determined_and_baf_k_open():
    conc = (10 * compartment(TIME, 21, 1) + 0.3 * np.minimum(TIME, 21)) * WOBBLE
    fit = analysis.fit(TIME, conc, soil=10, uptake=21, model="biphasic")
    assert fit.compartments[0].ke.value == pytest.approx(1, rel=1e-3)
    assert (fit.baf_k.value, fit.baf_k.high) == (None, None)
    assert "slow compartment shows no measurable loss" in reason(fit)
