import math

import numpy as np
import pytest
from scipy import stats

from analysis.screening import sample, scoring
from analysis.screening import sample_tables as tables
from analysis.screening.catalogue import Row, run
from tests.analysis.screening.papers import needs_papers, numbers, rows_between


def predict(analyte, soil=10, **more):
    return run(None, {"analyte": analyte, "soil": soil, **more}).as_dict()


def printed(number, end):
    rows = rows_between("sample", f"Table {number}. ", end)[1:]
    return {row[0].removesuffix(" (w/o outlier)"): numbers(row[1:]) for row in rows if "w/ " not in row[0]}


def flat(fit):
    return [fit.n, *(x for pair in zip(fit.coefficients, fit.errors, strict=True) for x in pair), *fit[3:]]


@needs_papers
@pytest.mark.parametrize("number", [12, 13, 14, 15])
def test_every_regression_is_as_printed(number):
    ours = {symbol: flat(fit) for symbol, fit in getattr(tables, f"TABLE_{number}").items()}
    assert ours == printed(number, "model: ")


@needs_papers
def test_the_uptake_factors_and_mercurys_first_fit_are_as_printed():
    factors = {symbol: row[1:] for symbol, row in printed(11, "Table 12").items()}
    assert {symbol: list(each) for symbol, each in tables.TABLE_11.items()} == factors
    assert list(tables.MERCURY_TABLE_3) == printed(3, "Table 4")["Hg"][1:]
    assert flat(tables.MERCURY_TABLE_4) == printed(4, "model: ")["Hg"]


@needs_papers
def test_the_literature_models_and_recommendations_are_as_printed():
    literature = rows_between("sample", "Table 2. ", "^a All")[1:]
    assert {row[0]: tuple(numbers(row[1:2])) for row in literature[:5]} == tables.NEUHAUSER
    assert tuple(numbers(literature[6][1:2])) == tables.NIELSEN_SELENIUM
    advice = rows_between("sample", "Table 18. Rec", "Table 18. (cont")[1:]
    assert {row[0] for row in advice if row[1].startswith("None")} == tables.NO_GENERAL_METHOD
    assert {row[0] for row in advice if row[2].startswith("90th")} == tables.CONSERVATIVE_BY_FACTOR


@pytest.mark.parametrize(("analyte", "general", "limit"), [("Cd", 51.7, 360), ("zinc", 182, 613)])
def test_the_recommended_estimates_at_10_mg_per_kg(analyte, general, limit):
    answer = predict(analyte)
    assert (answer["general"]["value"], answer["conservative"]["value"]) == pytest.approx(
        (general, limit), rel=2e-3
    )
    assert "derived" in answer["conservative"]["label"]


def test_the_derived_limit_equals_the_textbook_one_when_the_data_are_known(monkeypatch):
    random = np.random.default_rng(1)
    x = random.normal(2, 1.5, 40)
    y = 1 + 0.6 * x + random.normal(0, 0.8, 40)
    line = stats.linregress(x, y)
    fit = tables.Regression(
        40, (line.intercept, line.slope), (line.intercept_stderr, line.stderr), 0.5, 0.001
    )
    monkeypatch.setitem(tables.TABLE_12, "Cd", fit)
    factors = tables.TABLE_11["Cd"]._replace(ln_mean=(y - x).mean(), ln_sd=(y - x).std(ddof=1))
    monkeypatch.setitem(tables.TABLE_11, "Cd", factors)
    design, at = np.column_stack([np.ones(40), x]), np.array([1, math.log(200)])
    coefficients, (rss,), *_ = np.linalg.lstsq(design, y)
    se = math.sqrt(rss / 38 * (1 + at @ np.linalg.inv(design.T @ design) @ at))
    expected = math.exp(at @ coefficients + stats.t.ppf(0.95, 38) * se)
    assert predict("Cd", 200)["conservative"]["value"] == pytest.approx(expected)


@pytest.mark.parametrize("symbol", ["Cd", "Cu", "Hg", "Mn", "Zn", "PCB"])
def test_the_derivation_implies_the_printed_error_of_the_intercept(symbol):
    assert sample.Spread.of(symbol).disagreement < 0.025
    assert sample.recommended(symbol) == ("regression", "upper_limit")


@pytest.mark.parametrize(
    ("symbol", "factor", "off"), [("TCDD", 22.229, "is 25 % off"), ("Se", 1.34, "is 6 % off")]
)
def test_a_limit_that_cannot_be_derived_gives_way_to_the_factor_with_the_reason(symbol, factor, off):
    answer = predict(symbol, 1)
    assert answer["conservative"]["value"] == pytest.approx(factor)
    assert any(
        each["code"] == "limit_not_derivable" and off in each["message"] for each in answer["warnings"]
    )


def test_seleniums_outlier_is_taken_out_of_its_uptake_factors(monkeypatch):
    x = np.random.default_rng(1).normal(0.5, 0.5, 13)
    ln_uf = -0.3 * x + np.random.default_rng(2).normal(0, 0.3, 13)
    line, every = stats.linregress(x, x + ln_uf), np.append(ln_uf, math.log(13.733))
    fit = tables.Regression(13, (line.intercept, line.slope), (line.intercept_stderr, line.stderr), 0.4, 0.01)
    monkeypatch.setitem(tables.TABLE_12, "Se", fit)
    factors = tables.TABLE_11["Se"]._replace(ln_mean=every.mean(), ln_sd=every.std(ddof=1))
    monkeypatch.setitem(tables.TABLE_11, "Se", factors)
    spread = sample.Spread.of("Se")
    assert (spread.mean, spread.sxx) == pytest.approx((x.mean(), 13 * x.var()))


def test_mercury_uses_table_4_and_selenium_the_fit_without_its_outlier():
    assert predict("Hg", 1)["general"]["value"] == pytest.approx(math.exp(0.0781))
    assert predict("Se", 1)["general"]["value"] == pytest.approx(math.exp(-0.075))


@pytest.mark.parametrize(("symbol", "conservative"), [("Cr", 31.62), ("Ni", 47.3)])
def test_chromium_and_nickel_have_no_general_estimate(symbol, conservative):
    answer = predict(symbol)
    assert answer["general"] is None
    assert answer["conservative"]["value"] == pytest.approx(conservative)


def test_ph_and_calcium_add_the_multiple_regressions():
    found = {row["key"]: row["value"] for row in predict("Pb", 100, ph=6, calcium=1000)["methods"]}
    soil, calcium = math.log(100), math.log(1000)
    assert math.log(found["regression_ph"]) == pytest.approx(5.459 + 0.841 * soil - 0.975 * 6)
    assert math.log(found["regression_calcium"]) == pytest.approx(-0.12 + 1.324 * soil - 0.461 * calcium)
    assert math.log(found["regression_calcium_ph"]) == pytest.approx(
        2.453 + 1.176 * soil + 0.055 * calcium - 0.934 * 6
    )
    assert math.log10(found["neuhauser"]) == pytest.approx(0.74 * 2 + 0.05)


def test_an_analyte_without_a_model_gets_a_plain_answer():
    answer = predict("Ag")
    assert (answer["general"], answer["conservative"]) == (None, None)
    assert "no model for “Ag”" in answer["warnings"][0]["message"]


def test_soil_beyond_the_data_and_a_conservative_value_below_the_general_one_are_warned_of():
    assert not predict("Cd", 467)["warnings"]
    assert [each["code"] for each in predict("Cd", 468)["warnings"]] == ["outside_domain"]
    assert "conservative_below_general" in [each["code"] for each in predict("TCDD", 1)["warnings"]]


def test_a_score_has_the_proportional_deviation_the_share_overestimated_and_an_exact_wilcoxon_test():
    score = scoring.score_estimates([10] * 6, [9, 12, 13, 14, 15, 30])
    assert score["deviation"] == pytest.approx({"value": -0.35, "low": -2, "high": 0.1})
    assert score["overestimated"] == pytest.approx(500 / 6)
    assert score["p"] == pytest.approx(2 * 2 / 64)  # two of the 64 sign patterns have a rank sum of 1 or less


def test_the_method_that_made_the_pairs_scores_best():
    soils = [1, 2, 5, 10, 20, 50, 100, 200]
    pairs = [{"soil": x, "worm": 7.708 * x * (1 + 0.01 * (-1) ** n)} for n, x in enumerate(soils)]
    pairs[0]["ph"] = 6
    scores = run("score", {"analyte": "Cd"}, [Row("Row", pair) for pair in pairs]).as_dict()["scores"]
    by_key = {row["key"]: row for row in scores}
    assert [row["key"] for row in scores if row["best"]] == ["uf_median", "upper_limit"]
    assert (by_key["uf_90"]["overestimated"], by_key["uf_90"]["differs"]) == (100, True)
    assert by_key["regression_ph"]["n"] == 1
