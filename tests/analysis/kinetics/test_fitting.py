"""Known kinetics are recovered, whatever the units, the order and the model."""

import json

import numpy as np
import pytest

import analysis
from analysis.kinetics import Fit
from benchmarks.robustness import outcome, random_design
from benchmarks.simulated_studies import BAF, SOIL, Study, compartment

MODELS = {
    "first order": (Study(soil_cv=0.1), {}),
    "uptake only": (Study(elimination=False), {}),
    "sequential": (Study(), {"method": "sequential"}),
    "constant background": (Study(background=5), {}),
    "initial background": (Study(background=5, background_eliminated=True), {"background": "initial"}),
    "declining soil": (Study(k0=0.05, soil_cv=0.05), {"model": "soil-decline"}),
    "k0 equal to ke": (Study(k0=0.15, soil_cv=0.05), {"model": "soil-decline"}),
    "sequential in declining soil": (Study(k0=0.05), {"model": "soil-decline", "method": "sequential"}),
    "biphasic": (Study(ke=0.05, fast_ke=1, cv=0.05), {"model": "biphasic"}),
    "sequential biphasic": (
        Study(ke=0.05, fast_ke=1, cv=0.03),
        {"model": "biphasic", "method": "sequential"},
    ),
    "censored": (Study(limit=0.15), {}),
}
each_model = pytest.mark.parametrize(("study", "options"), MODELS.values(), ids=MODELS)
each_error = pytest.mark.parametrize("error", ["constant", "proportional", "lognormal"])


def figures(estimate, factor=1):
    return [estimate.value * factor, estimate.se * factor, estimate.low * factor, estimate.high * factor]


@each_error
@each_model
def test_exact_data_give_back_their_rates(study, options, error, random):
    exact = Study(**vars(study) | {"cv": 0, "soil_cv": 0})
    fit = analysis.fit(**exact.simulate(random), error=error, **options)
    assert (fit.baf_k.value, fit.ke.value) == pytest.approx((BAF, study.ke), rel=1e-5)
    assert {warning.code for warning in fit.warnings} <= {"censored"}


@pytest.mark.parametrize(
    ("error", "worm", "soil", "clock"), [("constant", 1e-12, 1e9, 24), ("lognormal", 1e9, 1e-12, 0.01)]
)
@each_model
def test_rescaling_and_reordering_rescale_the_answer_and_nothing_else(
    study, options, error, worm, soil, clock, random
):
    given = study.simulate(random) | options | {"error": error}
    order = random.permutation(len(given["time"]))
    other = {name: value[order] if np.ndim(value) else value for name, value in given.items()}
    for name, factor in {"time": clock, "uptake": clock, "conc": worm, "soil": soil}.items():
        other[name] = other[name] * factor
    plain, scaled = analysis.fit(**given), analysis.fit(**other)
    assert figures(scaled.baf_k, soil / worm) == pytest.approx(figures(plain.baf_k), rel=1e-4)
    assert figures(scaled.ke, clock) == pytest.approx(figures(plain.ke), rel=1e-4)
    assert [one.code for one in scaled.warnings] == [one.code for one in plain.warnings]


@each_model
def test_a_result_survives_strict_json(study, options, random):
    fit = analysis.fit(**study.simulate(random), **options, bootstrap=20)
    assert Fit.from_dict(json.loads(json.dumps(fit.as_dict(), allow_nan=False))) == fit


def test_each_replicate_eliminates_from_its_own_transfer(random):
    time = Study().time
    transfer = np.where(time > 21, 21 + random.uniform(-0.15, 0.15, len(time)), 21)
    fit = analysis.fit(time, 4 * SOIL * compartment(time, transfer, 2), soil=SOIL, uptake=transfer)
    assert (fit.ks.value, fit.ke.value) == pytest.approx((4, 2), rel=1e-7)


def test_the_biphasic_model_names_its_compartments_and_times_their_steady_state(random):
    study = Study(ke=0.05, fast_ke=1, cv=0)
    fit = analysis.fit(**study.simulate(random), model="biphasic")
    fast, slow = fit.compartments
    assert (fast.ke.value, fast.ks.value, slow.baf_k.value) == pytest.approx((1, 1, 1), rel=1e-5)
    assert fit.t95.value == pytest.approx(np.log(10) / 0.05, rel=1e-5)  # 5 % of all is 10 % of the slow half


def test_baf_end_is_the_ratio_of_the_means_at_the_last_uptake_sample():
    time, conc = [1, 3, 7, 7, 9, 14], [2, 5, 7, 9, 4, 1]
    fit = analysis.fit(time, conc, soil=[5, 5, 3.5, 4.5, 0, 0], uptake=7)
    assert (fit.baf_end.value, fit.soil.value) == (2, 4.5)


@pytest.mark.parametrize("number", [*range(60), 316, 858, 901, 924, 20061])
def test_a_random_design_gives_the_optimum_of_an_exhaustive_search_or_a_reason(number):
    assert outcome(random_design(number)[1]) in ("estimate", "bound", "reason")
