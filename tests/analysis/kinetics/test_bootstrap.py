import numpy as np
import pytest
from scipy.optimize import least_squares

import analysis
from analysis.kinetics.estimation.solution import estimate
from analysis.kinetics.fitting import data_and_options
from analysis.kinetics.uncertainty.bootstrap import refit, resampled
from benchmarks.brute_force import Case
from benchmarks.simulated_studies import Study


def bits(signs, rows):
    return np.unpackbits(signs, axis=1, count=len(rows))


def solved(given, **options):
    return estimate(*data_and_options(given["time"], given["conc"], given["soil"], 21, options))


@pytest.mark.parametrize("error", ["constant", "proportional", "lognormal"])
@pytest.mark.parametrize(
    ("study", "options"),
    [
        (Study(), {}),
        (Study(ke=1, cv=0.35), {}),
        (Study(k0=0.05, soil_cv=0.1), {"model": "soil-decline"}),
        (Study(background=4), {"background": "constant"}),
        (Study(background=4, background_eliminated=True), {"background": "initial"}),
    ],
)
def test_each_resample_gets_the_fit_that_scipy_finds_for_it(study, options, error, random):
    found = solved(study.simulate(random), error=error, **options)
    solution, rows = found.solution, found.rows
    signs = random.integers(256, size=(4, 7), dtype=np.uint8)
    about = (
        error,
        getattr(solution.exposure.course, "k0", 0),
        found.background.value,
        study.background_eliminated,
    )
    for conc, ours in zip(resampled(solution, bits(signs, rows)).conc, refit(found, signs), strict=True):
        case = Case(rows.time, rows.transfer, conc, rows.below, *about)
        theirs = least_squares(lambda x, case=case: case.residuals(case.curve(x)), ours + 0.1, ftol=1e-14).x
        assert ours == pytest.approx(theirs, abs=5e-4)


@pytest.mark.parametrize("error", ["constant", "proportional", "lognormal"])
def test_each_resample_of_the_sequential_method_is_fitted_in_two_steps(error, random):
    options = {"method": "sequential", "error": error, "background": "none"}
    found = solved(Study().simulate(random), **options)
    signs = random.integers(256, size=(3, 7), dtype=np.uint8)
    sets = resampled(found.solution, bits(signs, found.rows)).conc
    for conc, ours in zip(sets, refit(found, signs), strict=True):
        alone = analysis.fit(found.rows.time, conc, soil=1, uptake=21, **options)
        assert np.exp(ours) == pytest.approx([alone.ks.value, alone.ke.value], rel=5e-4)


def test_the_same_seed_repeats_the_bootstrap_and_another_does_not(random):
    given = Study(soil_cv=0.1).simulate(random)
    first, again, other = (analysis.fit(**given, bootstrap=500, seed=seed).bootstrap for seed in (1, 1, 2))
    assert first == again
    assert first.baf_k != other.baf_k


@pytest.mark.parametrize("study", [Study(), Study(soil_cv=0.15), Study(limit=0.1)])
def test_the_bootstrap_agrees_with_the_sandwich_interval_and_leaves_it_alone(study, random):
    given = study.simulate(random)
    fit = analysis.fit(**given, bootstrap=2000)
    assert fit.baf_k == analysis.fit(**given).baf_k
    for ours, main in ((fit.bootstrap.baf_k, fit.baf_k), (fit.bootstrap.ke, fit.ke)):
        assert ours.high - ours.low == pytest.approx(main.high - main.low, rel=0.2)


def test_resampling_does_not_close_an_end_that_the_data_leave_open(random):
    found = analysis.fit(**Study(ke=1e-7).simulate(random), bootstrap=500).bootstrap
    assert (found.baf_k.value, found.baf_k.high, found.ke.low) == (None, None, None)
    assert found.undetermined > 0
