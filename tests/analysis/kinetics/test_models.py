"""The models beyond Annex 2, against numerical integration and SciPy's own fits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import curve_fit

import analysis
from analysis.errors import InputError
from analysis.kinetics import Fit
from analysis.kinetics.estimation.solution import estimate
from analysis.kinetics.fitting import data_and_options
from analysis.kinetics.models.catalogue import MODELS
from analysis.kinetics.uncertainty.bootstrap import refit, resampled
from analysis.options import CHOICES
from benchmarks.fit_speed import SAME_MODEL
from benchmarks.robustness import outcome, random_cause
from benchmarks.simulated_causes import TYPICAL, WANDERING, Cause
from benchmarks.simulated_studies import Study

TIME = Study().time
WOBBLE = np.tile([0.9, 1, 1.1], len(TIME) // 3)
STORED, GUT = (TYPICAL[name][1] for name in ("Stored fraction 0.15", "Gut soil 0.5"))


def codes(fit):
    return {warning.code for warning in fit.warnings}


def solved(given, **options):
    given = given | options
    return estimate(*data_and_options(*map(given.pop, ("time", "conc", "soil", "uptake")), given))


def test_every_choice_of_model_has_a_definition_whose_own_figures_are_in_the_result():
    assert list(MODELS) == list(CHOICES["model"])
    assert {key for model in MODELS.values() for key in model.own_figures} <= set(Fit.__struct_fields__)


@pytest.mark.parametrize("background", ["none", "constant", "initial"])
@pytest.mark.parametrize("name", TYPICAL)
def test_exact_values_give_the_constants_that_made_them(name, background, random):
    model, study = TYPICAL[name]
    level = 0 if background == "none" else 3
    study = replace(study, cv=0, soil_cv=0, background=level, background_eliminated=background == "initial")
    found = solved(study.simulate(random), model=model, background=background)
    assert {name: found[name].value for name in study.truth} == pytest.approx(study.truth, rel=1e-5)


@pytest.mark.parametrize("ke", [1e-3, 0.3, 8])
@pytest.mark.parametrize("name", TYPICAL)
def test_the_derivatives_are_the_curves_slopes(name, ke, random):
    model, study = TYPICAL[name]
    given = replace(study, background=3, background_eliminated=True).simulate(random)
    for member in solved(given, model=model, background="initial").members:
        curves, at = member.solution.problem.model, member.solution.fitted.parameters.copy()
        at[-1] = np.log1p(ke / curves.slow) if study.metabolites else np.log(ke)
        slopes = [(curves.at(at + step) - curves.at(at - step)) / 2e-5 for step in 1e-5 * np.eye(len(at))]
        assert curves.evaluate(at[None])[1][0] == pytest.approx(np.array(slopes), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(("name", "key"), [("Stored fraction", "stored_fraction"), ("Gut soil", "gut_soil")])
def test_estimates_and_standard_errors_are_those_of_curve_fit(name, key, random):
    study, model, by_scipy = SAME_MODEL[name]
    given = replace(study, soil_cv=0).simulate(random)
    values, covariance = by_scipy(given)
    fit = analysis.fit(**given, model=model)
    found = (fit.ks, fit.ke, getattr(fit, key))
    assert [each.value for each in found] == pytest.approx(values, rel=1e-4)
    assert [each.se for each in found] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_each_resample_of_a_stored_fraction_gets_the_fit_that_scipy_finds(random):
    found = solved(STORED.simulate(random), model="stored-fraction")
    signs = random.integers(256, size=(5, 7), dtype=np.uint8)
    sets = resampled(found.solution, np.unpackbits(signs, axis=1, count=len(TIME))).conc
    for conc, ours in zip(sets, np.exp(refit(found, signs)), strict=True):

        def curve(day, free, kept, ke):
            exposed = np.minimum(day, 21)
            return free * -np.expm1(-ke * exposed) / ke * np.exp(-ke * (day - exposed)) + kept * exposed

        theirs, covariance = curve_fit(curve, TIME, conc, ours * 1.1)
        assert (np.abs(ours - theirs) < 0.05 * np.sqrt(np.diag(covariance))).all()


def test_a_stored_fraction_has_no_baf_k_and_says_so(random):
    fit = analysis.fit(**STORED.simulate(random), model="stored-fraction", bootstrap=200)
    assert fit.as_dict()["baf_k"] == dict.fromkeys(("value", "se", "low", "high"))
    assert (fit.t95.value, fit.bootstrap.baf_k.value) == (None, None)
    assert codes(fit) & {"no_baf_k", "not_identifiable"} == {"no_baf_k"}
    assert fit.bootstrap.others["stored_fraction"].value == pytest.approx(fit.stored_fraction.value, rel=0.05)


@pytest.mark.parametrize(("model", "key"), [("stored-fraction", "stored_fraction"), ("gut-soil", "gut_soil")])
def test_a_term_that_the_data_do_not_need_is_zero_and_leaves_first_order(model, key):
    fit = analysis.fit(TIME, Study(ke=0.3).curve(TIME) * WOBBLE, soil=10, uptake=21, model=model)
    term = getattr(fit, key)
    assert (term.value, term.low) == (0, 0)
    assert 0 < term.high < 0.3
    assert (fit.ks.value, fit.ke.value) == pytest.approx((0.6, 0.3), rel=1e-4)
    assert "needless_term" in codes(fit)


def test_where_nothing_is_lost_the_stored_fraction_is_not_determined():
    fit = analysis.fit(TIME, 3 * np.minimum(TIME, 21) * WOBBLE, soil=10, uptake=21, model="stored-fraction")
    assert (fit.stored_fraction.value, fit.ke.value) == (None, None)
    assert "not_identifiable" in codes(fit)


def test_a_residue_that_is_all_gut_soil_gives_no_baf_k_of_the_tissue():
    conc = (5 * ((TIME > 0) & (TIME <= 21)) + 0.1) * WOBBLE
    fit = analysis.fit(TIME, conc, soil=10, uptake=21, model="gut-soil")
    assert (fit.baf_k.value, fit.gut_soil.value) == (None, None)
    assert fit.gut_soil.high >= 0.5


def test_a_level_measured_soil_with_no_clean_analyses_is_first_order(random):
    given = Study().simulate(random) | {"soil": np.where(TIME <= 21, 10 * WOBBLE, np.nan)}
    measured, plain = (analysis.fit(**given, model=model) for model in ("measured-soil", "first-order"))
    assert (measured.ks.value, measured.ke.value) == pytest.approx((plain.ks.value, plain.ke.value))


def test_the_scatter_of_the_soil_widens_a_measured_soils_interval_with_or_without_replicates(random):
    study = Cause(ke=0.3, cv=0.03, course=((0, 1), (21, 0.5)))
    exact = study.simulate(random)
    noisy = exact | {"soil": exact["soil"] * random.lognormal(0, 0.2, len(TIME))}
    single = noisy | {"soil": np.where(np.arange(len(TIME)) % 3, np.nan, noisy["soil"])}
    found = [analysis.fit(**each, model="measured-soil").baf_k for each in (exact, noisy, single)]
    narrow, *wide = (each.high / each.low - 1 for each in found)
    assert min(wide) > 3 * narrow


def test_a_soil_that_wanders_is_pointed_out_until_it_is_followed(random):
    given = Cause(ke=0.3, soil_cv=0.05, course=WANDERING).simulate(random)
    assert "soil_changes" in codes(analysis.fit(**given))
    assert not {"soil_changes", "soil_declines"} & codes(analysis.fit(**given, model="measured-soil"))


def test_a_soils_own_metal_is_taken_from_both_phases_of_a_measured_soil(random):
    given = Cause(ke=0.2, cv=0, clean=0.1, background=4).simulate(random)
    fit = analysis.fit(**given | {"soil": given["soil"] + 7}, control_soil=[7], model="measured-soil")
    assert (fit.baf_k.value, fit.ke.value) == pytest.approx((2, 0.2), rel=1e-5)


def test_the_sequential_method_gives_way_where_equation_10_does_not_hold(random):
    fit = analysis.fit(**GUT.simulate(random), model="gut-soil", method="sequential")
    assert fit.method == "simultaneous"
    assert "method_changed" in codes(fit)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "measured-soil"}, "needs soil analyses"),
        ({"model": "biotransformation"}, "needs the concentration of a metabolite"),
        ({"metabolites": [1, 2]}, "must map each metabolite's name"),
        ({"metabolites": {"M": [1, 2]}}, "Metabolite “M”: conc has 2 values"),
        ({"metabolites": {"M": {"values": TIME}}}, "Metabolite “M”: It needs conc"),
        ({"clean_soil": [1, 2], "clean_soil_time": [1]}, "clean_soil has 2 values"),
        ({"purged": "yes"}, "purged is true or false"),
    ],
)
def test_what_a_model_lacks_is_named(options, words):
    with pytest.raises(InputError, match=words):
        analysis.fit(TIME, Study().curve(TIME), soil=10, uptake=21, **options)


@pytest.mark.parametrize("name", TYPICAL)
def test_other_units_rescale_the_answer_and_nothing_else(name, random):
    model, study = TYPICAL[name]
    given = study.simulate(random) | {"model": model}
    hours = {"time": 24 * given["time"], "uptake": 24 * given["uptake"], "time_unit": "h"}
    scaled = {"conc": 1e-9 * given["conc"], "soil": 1e-9 * given["soil"]}
    scaled["metabolites"] = {key: 1e-9 * each["conc"] for key, each in given.get("metabolites", {}).items()}
    first, second = solved(given), solved(given | hours | scaled)
    for figure in study.truth:
        assert second[figure].as_dict() == pytest.approx(first[figure].as_dict(), rel=1e-4)


@pytest.mark.parametrize("number", [*range(16), 125])
def test_an_untidy_random_design_gives_an_optimum_a_bound_or_a_reason(number):
    assert outcome(random_cause(number)[1]) in ("estimate", "bound", "reason")
