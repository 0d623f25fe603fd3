import math

import numpy as np
import pytest
from scipy.stats import linregress

from analysis.errors import InputError
from analysis.screening import jager
from analysis.screening.catalogue import run
from tests.analysis.screening.papers import needs_papers, numbers, rows_between


def predict(**values):
    return run("jager", values).as_dict()


def table_3(start, end):
    """log Kow, log BCF and whether it was at steady state. An empty log Kow repeats the one above."""
    found, log_kow = [], None
    for row in rows_between("jager", start, end):
        if row[0].startswith("["):
            log_kow = float(row[2] or log_kow)
            found.append((log_kow, float(row[3]), row[5] == "Yes"))
    return np.array(found).T


def residuals(log_kow, log_bcf):
    return log_bcf - np.log10([predict(log_kow=x)["bcf"]["value"] for x in log_kow])


def r_squared(left_over, log_bcf):
    return 1 - (left_over**2).sum() / (log_bcf.var() * len(log_bcf))


@needs_papers
def test_the_water_experiments_of_table_3_give_the_fits_of_table_4():
    log_kow, log_bcf, steady = table_3("Water\t", "\nSoil\t")
    left_over, steady = residuals(log_kow, log_bcf), steady == 1
    assert (len(log_kow), steady.sum()) == (11, 8)
    assert r_squared(left_over, log_bcf) == pytest.approx(0.90, abs=0.005)
    assert r_squared(left_over[steady], log_bcf[steady]) == pytest.approx(0.97, abs=0.005)


@needs_papers
def test_the_neutral_compounds_in_soil_give_the_factor_and_regression_of_table_4():
    log_kow, log_bcf, _ = table_3("Soil\t", "[6]\t3-Chlorophenol")
    left_over, line = residuals(log_kow, log_bcf), linregress(log_kow, log_bcf)
    assert len(log_kow) == jager.FACTORS["neutral"].n == 45
    assert 10 ** -left_over.mean() == pytest.approx(jager.FACTORS["neutral"].value, abs=0.05)
    assert r_squared(left_over - left_over.mean(), log_bcf) == pytest.approx(0.86, abs=0.005)
    assert (line.slope, line.intercept) == pytest.approx((0.94, -2.43), abs=0.006)


@needs_papers
def test_the_modifying_factors_are_those_printed():
    printed = rows_between("jager", "Laboratory soil data\t5.6", "Linear regressions")
    expected = [[abs(x) for x in numbers([*row[1:3], row[4]])] for row in printed]
    assert [[each.value, each.low, each.high, each.n] for each in jager.FACTORS.values()] == expected


@pytest.mark.parametrize(("log_kow", "bcf"), [(0, 0.852), (2, 2.04), (5, 1200.84)])
def test_the_standard_worm_has_the_volume_fractions_of_table_2(log_kow, bcf):
    answer = predict(log_kow=log_kow)
    assert answer["bcf"]["value"] == pytest.approx(bcf)
    assert "baf" not in answer
    assert not answer["warnings"]


def test_lipid_by_mass_is_converted_to_volume():
    assert predict(log_kow=4, lipid=1.66, water=80, density=1.1)["bcf"]["value"] == pytest.approx(0.8 + 200)


def test_the_soil_based_factors_follow_from_kp():
    answer = predict(log_kow=4, koc=5000, organic_carbon=2, soil=10)
    assert answer["pore_water"]["value"] == pytest.approx(0.1)
    assert answer["baf_wet"]["value"] == pytest.approx(1.2084)
    assert answer["baf"]["value"] == pytest.approx(1.2084 / 0.16)
    assert answer["worm_wet"]["value"] == pytest.approx(12.084)
    expected = answer["baf_wet_expected"]
    assert [expected[key] for key in ("low", "value", "high")] == pytest.approx(
        1.2084 / np.array([9.6, 7.1, 4.7])
    )
    assert answer["factors"][3]["baf_wet"]["value"] == pytest.approx(1.2084 / 38)


@pytest.mark.parametrize(("name", "log_koc"), [("hydrophobic", 3.34), ("other", 3.10), ("phenol", 3.36)])
def test_koc_is_estimated_by_class(name, log_koc):
    assert math.log10(predict(log_kow=4, organic_carbon=2, koc_class=name)["koc"]["value"]) == pytest.approx(
        log_koc
    )


def test_dissolved_carbon_lowers_the_apparent_bcf_and_leaves_the_maximum():
    answer = predict(log_kow=6, koc=2e4, doc=100, organic_carbon=5)  # DOC · Kdoc = 1e-4 · 1e4
    assert answer["dissolved_fraction"]["value"] == pytest.approx(0.5)
    assert answer["bcf_apparent"]["value"] == pytest.approx(12000.84 / 2)
    assert answer["baf_doc"]["value"] == pytest.approx(answer["baf"]["value"] / 2)


def test_only_the_neutral_form_of_an_acid_is_taken_up():
    answer = predict(log_kow=5, pka=5, ph=6, koc_class="phenol", organic_carbon=2)
    assert answer["neutral_fraction"]["value"] == pytest.approx(1 / 11)
    assert answer["bcf_apparent"]["value"] == pytest.approx(1200.84 / 11)
    assert answer["baf_expected"]["value"] == pytest.approx(answer["baf"]["value"] / 3.5)
    assert not answer["warnings"]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"log_kow": 8.1}, "0 to 8"),
        ({"log_kow": -0.47}, "0 to 8"),
        ({"log_kow": 7.8, "organic_carbon": 2}, "1 to 7.5"),
        ({"log_kow": 4, "organic_carbon": 0.02}, "1 to 30 %"),
        ({"log_kow": 4, "pka": 4.7, "ph": 6}, "from 5 %"),
        ({"log_kow": 4, "lipid": 6}, "0.6 to 2 %"),
    ],
)
def test_input_outside_the_domain_is_answered_with_a_warning(values, words):
    warning = predict(**values)["warnings"][0]
    assert warning["code"] == "outside_domain"
    assert words in warning["message"]


def test_a_substance_that_stays_in_the_pore_water_is_warned_of():
    assert [each["code"] for each in predict(log_kow=1, organic_carbon=2)["warnings"]] == ["weakly_sorbed"]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"log_kow": "nan"}, "log Kow: “nan” is not a number"),
        ({"log_kow": math.inf}, "from -10 to 20"),
        ({"log_kow": True}, "not a number"),
        ({"log_kow": 10**400}, "out of range"),
        ({"log_kow": 4, "organic_carbon": 0}, "above 0"),
        ({"log_kow": 4, "pka": 5}, "pH"),
        ({"log_kow": 4, "water": 90, "lipid": 20}, "more than 100 %"),
        ({"log_kow": 4, "calcium": 20}, "not an input of this model"),
        ({}, "log Kow .* is missing"),
    ],
)
def test_impossible_input_is_refused_by_name(values, words):
    with pytest.raises(InputError, match=words):
        predict(**values)
