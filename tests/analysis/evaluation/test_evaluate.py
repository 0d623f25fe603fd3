"""The simulated means lie on ks = 0.6, ke = 0.3 and Cs = 10, so BAF_K is 2 unless a test converts it."""

import json
import math
from datetime import timedelta
from decimal import Decimal

import pytest
from msgspec.structs import replace
from pytest import approx  # noqa: PT013

from analysis.evaluation import evaluate
from analysis.guideline.editions import Edition
from analysis.options import Options
from analysis.snapshot import Analyte, AnalyteKind, Group, GroupKind
from tests.analysis.bench import DRY, ELIMINATION_DAYS, UPTAKE_DAYS, Bench, first_order


def codes(result):
    return {warning.code for warning in result.warnings}


def test_a_clean_study_gives_its_true_rates_and_the_records_behind_them():
    bench = Bench().curve(soil=10)
    result = bench.result()
    assert (result.fit.ks.value, result.fit.ke.value, result.fit.baf_k.value) == approx((0.6, 0.3, 2))
    assert result.ks_grams.value == approx(600)
    assert result.baf_ss.value == approx(sum(map(first_order, (14, 17, 21))) / 30)
    assert result.baf_end.value == approx(first_order(21) / 10)
    assert result.basis == "dry-weight worm over dry soil"
    assert result.records["fit"] == [m.record for m in bench.measurements]
    assert len(result.records["baf_ss"]) == 18
    assert all(result.samples[point.index].value == point.observed for point in result.fit.points)
    assert codes(result) == set()


def test_the_result_is_strict_json_and_repeatable_and_reports_its_progress():
    snapshot, steps = Bench().curve(soil=10).snapshot(), []
    stored = evaluate(snapshot, Options(bootstrap=50), steps.append)
    assert (
        json.loads(json.dumps(stored, allow_nan=False)) == stored == evaluate(snapshot, Options(bootstrap=50))
    )
    assert "T, item: fitting the curve" in steps


def test_worms_and_soil_in_different_units_give_the_same_factor():
    result = Bench(analyte={"soil_unit": "µg/kg"}).curve(soil=10_000).result()
    assert (result.fit.baf_k.value, result.exposure.value) == approx((2, 10))
    assert result.conversions == ["Soil values were converted from µg/kg to mg/kg."]


def test_radioactivity_is_converted_by_the_specific_activity_or_refused():
    # 1 mg/kg at 2 MBq/mg is 2,000 Bq/g, or 120,000 dpm/g.
    bench = Bench(analyte={"worm_unit": "dpm/g"}).curve(lambda day: 120_000 * first_order(day), soil=10)
    assert "specific activity" in bench.result().failure
    bench.details["specific_activity"] = 2
    assert (bench.result().unit, bench.result().fit.baf_k.value) == ("mg/kg", approx(2))


def test_wet_weight_is_labelled_as_such_until_dry_matter_converts_it():
    bench = Bench(analyte={"worm_basis": "ww"}).curve(soil=10)
    wet = bench.result()
    assert (wet.basis, "not_dry_weight" in codes(wet)) == ("wet-weight worm over dry soil", True)
    for dry in (12, 16, 20):
        bench.add(0, "C", worm_dry=dry)
    dry = bench.result()
    assert {each.basis: each.baf_k.value for each in dry.bases} == approx({"dw": 12.5, "ww": 2})
    assert dry.bases[1].baf_k == wet.fit.baf_k
    # The mean dry matter is uncertain by 14 %, which the fit alone knows nothing of.
    assert dry.fit.baf_k.high / 12.5 > 1.5 > 1.05 > wet.fit.baf_k.high / 2


def test_wet_soil_is_converted_to_dry():
    assert Bench(analyte={"soil_basis": "ww"}).curve(soil=8, soil_dry=80).result().fit.baf_k.value == approx(
        2
    )


def test_bsaf_takes_the_lipid_on_the_basis_of_the_concentrations():
    bench = Bench().curve(soil=10)
    bench.details["organic_carbon"] = 3
    key = bench.add(0, "C")
    bench.record("lipid", 2, replicate=key, basis="ww")
    assert bench.result().bsaf is None
    bench.record("worm_dry", 20, replicate=key)
    result = bench.result()
    assert (result.bsaf.lipid, result.bsaf.kinetic.value) == approx((10, 2 * 0.03 / 0.10))
    assert {each.basis: each.baf_k.value for each in result.bases} == approx(
        {"dw": 2, "ww": 0.4, "lipid": 20}
    )


def test_the_nominal_concentration_serves_only_with_a_warning():
    result = Bench().nominal("5000", "µg/kg").curve().result()
    assert (result.fit.baf_k.value, result.exposure.source) == (approx(4), "nominal")
    assert "nominal_soil" in codes(result)
    assert Bench().nominal("5").curve(soil=10).result().fit.baf_k.value == approx(2)


def test_soil_after_the_transfer_is_no_exposure():
    bench = Bench().curve(soil=10)
    bench.record("soil", "0.1", day=22, group="T", sample=1)
    assert bench.result().exposure.value == 10


def test_the_fit_uses_the_actual_times_of_sampling_and_transfer():
    bench, late = Bench(), 0.3
    for day in UPTAKE_DAYS:
        bench.add(
            day, fields={"time": timedelta(day + late)}, soil=10, conc=20 * -math.expm1(-0.3 * (day + late))
        )
    for day in ELIMINATION_DAYS:
        conc = 20 * -math.expm1(-0.3 * (21 + late)) * math.exp(-0.3 * (day - 21))
        bench.add(day, fields={"transfer_time": timedelta(21 + late)}, conc=conc)
    result = bench.result()
    assert (result.fit.ke.value, result.fit.baf_k.value) == approx((0.3, 2))
    assert result.exposure.measured.n == result.fit.soil.n == 8


def test_controls_give_the_background_and_a_table_of_their_own():
    bench = Bench().curve(lambda day: 8 + first_order(day), soil=10)
    for day, conc in ((0, 7), (0, 9), (21, 8)):
        bench.add(day, "C", conc=conc)
    results = bench.evaluate()
    (result,) = results.results
    assert (result.fit.background.value, result.fit.baf_k.value) == approx((8, 2))
    assert len(result.records["background"]) == 3
    assert "background_in_ratio" in codes(result)
    start = results.concentrations[1].times[0].worm["dw"]
    assert (start.n, start.mean, start.sd, start.minimum, start.maximum) == approx((2, 8, math.sqrt(2), 7, 9))


def test_an_exclusion_is_shown_both_ways():
    kept, bench = Bench().curve(soil=10), Bench().curve(soil=10)
    kept.add(17, conc=60)
    record = bench.record("conc", 60, replicate=bench.add(17), excluded="Soil in the extract")
    result = bench.result()
    (exclusion,) = result.exclusions
    assert result.fit.baf_k.value == approx(2)
    assert exclusion.baf_k.value == approx(kept.result().fit.baf_k.value)
    assert (exclusion.records, exclusion.reason) == ([record], "Soil in the extract")
    assert record not in result.records["fit"]
    bench.record("soil", 99, day=0, group="T", sample=1, excluded="Mislabelled")
    assert [len(each.records) for each in bench.result().exclusions] == [1, 1, 2]


def test_each_kind_of_limit_is_censored_at_its_own_value():
    bench = Bench(analyte={"worm_lod": Decimal("0.1"), "worm_loq": Decimal("0.3")}).curve(soil=10)
    for text in ("n.d.", "<LOQ", "<0.2"):
        bench.add(42, conc=text)
    assert [point.observed for point in bench.result().fit.points if point.censored] == [0.1, 0.3, 0.2]


def test_an_unknown_limit_is_neither_zero_nor_a_background():
    bench = Bench().curve(soil=10)
    bench.add(0, conc="n.d.")
    bench.add(42, conc="<LOQ")
    result = bench.result(background="constant")
    assert [point.observed for point in result.fit.points if point.censored] == [
        approx(0.95 * first_order(42))
    ]
    assert result.fit.background.value == 0
    assert "limit_assumed" in codes(result)


def test_an_unknown_limit_with_nothing_quantified_is_counted_but_has_no_value():
    bench = Bench()
    for conc in ("0", "<LOQ"):
        bench.add(0, "C", conc=conc)
    start = bench.evaluate().concentrations[0].times[0].worm["dw"]
    assert (start.n, start.below_limit, start.maximum) == (2, 1, 0)


def test_a_treatment_or_metabolite_that_cannot_be_fitted_does_not_sink_the_others():
    bench = Bench().nominal("10").curve(soil=10).curve(group="Empty soil", soil=0)
    bench.groups.append(Group("Empty soil", GroupKind.TREATMENT))
    bench.analytes.append(Analyte("M1", AnalyteKind.METABOLITE, **DRY))
    bench.record("conc", 1, replicate="T-24", analyte="M1")
    results = bench.evaluate().results
    assert [each.fit is not None for each in results] == [True, False, False, False]
    assert "metabolite" in results[1].failure
    assert "above zero" in results[2].failure


def test_bases_that_cannot_be_reconciled_are_refused_by_name():
    bench = Bench().curve(soil=10)
    bench.measurements = [m if m.quantity == "soil" else replace(m, basis="dw") for m in bench.measurements]
    bench.record("conc", 3, replicate=bench.add(7), basis="ww")
    assert bench.result().failure.startswith("Concentration in worms, T-52: 3 ww. It is on wet weight")


def test_growth_is_corrected_beside_the_result():
    bench = Bench().curve(soil=10, mass_start=400)
    for replicate in bench.replicates:
        grown = 360 * math.exp(0.02 * replicate.nominal_time / timedelta(1))
        bench.record("mass_end", grown, replicate=replicate.key)
    result = bench.result()
    assert (result.growth.kg.value, result.growth.corrected.baf_k.value) == approx((0.02, 0.6 / 0.28))
    assert result.fit.baf_k.value == approx(2)


@pytest.mark.parametrize(("ke", "shares"), [(0.1, ["82 %"]), (0.3, [])])
def test_a_steady_state_that_the_curve_has_not_reached_is_pointed_out(ke, shares):
    """At ke 0.1, days 14, 17 and 21 hold 75.3, 81.7 and 87.8 % of the plateau: within 20 % of each other."""
    result = Bench().curve(lambda day: first_order(day, ke=ke), scatter=0.15, soil=10).result()
    messages = [warning.message for warning in result.warnings if warning.code == "short_of_plateau"]
    assert result.steady_state.reached
    assert [message.split("about ")[1][:4] for message in messages] == shares


@pytest.mark.parametrize(
    ("species", "warned"), [("eisenia-fetida", True), ("", True), ("enchytraeus-albidus", False)]
)
def test_fast_elimination_warns_of_the_gut_purge_unless_the_worms_are_enchytraeids(species, warned):
    result = Bench(species).curve(lambda day: first_order(day, ke=1), soil=10).result()
    assert (
        any("49 %" in warning.message for warning in result.warnings if warning.code == "gut_purge") is warned
    )


@pytest.mark.parametrize(
    ("edition", "words"),
    [(Edition.ADOPTED_2010, "in place"), (Edition.DRAFT_2009, "ratio at the end of uptake")],
)
def test_without_steady_state_the_edition_says_what_to_report(edition, words):
    result = Bench(edition=edition).curve(lambda day: first_order(day, ke=0.02), soil=10).result()
    assert result.baf_ss is None
    assert words in result.statement
    assert {"no_steady_state", "incomplete_elimination"} <= codes(result)


def test_a_running_study_is_evaluated_provisionally():
    bench = Bench().curve(days=(1, 2, 4, 7), soil=10)
    bench.add(21)
    result = bench.result()
    assert "provisional" in codes(result)
    assert "not shown yet" in result.statement


def test_a_study_without_data_says_so():
    assert Bench().result().failure == "There is no concentration in the worms to fit."
