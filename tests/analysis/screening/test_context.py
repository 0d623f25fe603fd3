import pytest
from msgspec.structs import replace

from analysis.evaluation import evaluate
from analysis.options import Options
from analysis.screening.context import covered_analyte, measured_beside_predicted
from analysis.snapshot import AnalyteKind
from tests.analysis.bench import Bench, first_order

# The curve's BAF_K is 2. The standard worm's BCF is 120.84, and Kp is 100.
ORGANIC = {"log_kow": 4, "koc": 5000, "organic_carbon": 2}


def compare(bench, **details):
    bench.details = details
    return measured_beside_predicted(bench.snapshot(), evaluate(bench.snapshot(), Options()))


def metal(name, **analyte):
    bench = Bench(metal=True, test_item=name, analyte=analyte)
    bench.analytes[0] = replace(bench.analytes[0], name=name)
    return bench


def test_a_dry_weight_result_stands_beside_dry_weight_predictions():
    found = compare(Bench().curve(soil=10), **ORGANIC)
    maximum, expected = found.rows
    assert (maximum.quantity, maximum.measured.value) == ("BAF_K", pytest.approx(2))
    assert maximum.predicted.value == pytest.approx(1.2084 / 0.16)
    assert expected.ratio == pytest.approx(2 / (1.2084 / 0.16 / 7.1))
    assert not found.warnings
    assert "Context only" in found.note
    assert [source[:5] for source in found.sources] == ["Jager"]


def test_a_wet_weight_result_stands_beside_wet_weight_predictions():
    row = compare(Bench(analyte={"worm_basis": "ww"}).curve(soil=10), **ORGANIC).rows[0]
    assert (row.unit, row.predicted.value) == ("kg dry soil/kg wet worm", pytest.approx(1.2084))


def test_the_worms_own_water_and_lipid_are_used_and_a_bsaf_is_compared_on_carbon():
    bench = Bench().curve(soil=10, worm_dry=20)
    bench.record("lipid", 8.3, replicate="T-1", basis="dw")
    found = compare(bench, **ORGANIC | {"log_kow": 5})
    assert found.rows[0].predicted.value == pytest.approx((0.8 + 0.02 * 1e5) / 100 / 0.2)
    assert (found.rows[2].measured.value, found.rows[2].predicted.value) == pytest.approx(
        (2 * 0.02 / 0.083, 0.058)
    )


def test_contents_measured_in_the_control_serve_as_they_do_for_the_result():
    bench = Bench().curve(soil=10)
    bench.add(21, group="Control", worm_dry=20)
    bench.record("lipid", 8.3, replicate=bench.replicates[-1].label, basis="dw")
    found = compare(bench, **ORGANIC)
    assert found.rows[0].predicted.value == pytest.approx((0.8 + 0.02 * 1e4) / 100 / 0.2)
    assert "1.66 % lipid (measured)" in found.notes[0]


@pytest.mark.parametrize(("slip", "side"), [(1000, "above"), (0.001, "below")])
def test_a_thousandfold_gap_suggests_a_unit_mistake(slip, side):
    (warning,) = compare(Bench().curve(lambda day: slip * first_order(day), soil=10), **ORGANIC).warnings
    assert warning.code == "unit_mistake"
    assert f"times {side} the prediction" in warning.message


def test_enchytraeids_are_outside_the_models_domain():
    found = compare(Bench(species="enchytraeus-albidus").curve(soil=10), **ORGANIC)
    assert [each.code for each in found.warnings] == ["outside_domain"]
    assert "made for earthworms" in found.warnings[0].message


def test_a_metal_is_predicted_at_the_measured_exposure_in_mg_per_kg():
    bench = metal("Cadmium chloride", worm_unit="µg/kg", soil_unit="µg/kg")
    general, conservative = compare(bench.curve(lambda day: 1000 * first_order(day), soil=10000)).rows
    assert (general.predicted.value, conservative.predicted.value) == pytest.approx((5.17, 36.0), rel=2e-3)
    assert general.ratio == pytest.approx(2 / 5.17, rel=2e-3)


@pytest.mark.parametrize(
    ("bench", "words"),
    [
        (Bench(), "log Kow"),
        (metal("Silver nitrate"), "no element with a model"),
        (Bench(analyte={"kind": AnalyteKind.METABOLITE}), "metabolite"),
        (Bench(analyte={"worm_basis": ""}), "stated basis"),
    ],
)
def test_without_a_prediction_the_reason_is_given(bench, words):
    found = compare(bench.curve(soil=10))
    assert not found.rows
    assert words in found.notes[0]


@pytest.mark.parametrize(
    ("name", "is_metal", "symbol"),
    [
        ("ZnSO4·7H2O", True, "Zn"),
        ("Copper(II) sulfate", True, "Cu"),
        ("K2Cr2O7", True, "Cr"),
        ("As received silver", True, None),
        ("Cobalt", True, None),
        ("PCB-153", False, "PCB"),
        ("2,3,7,8-TCDD", False, "TCDD"),
        ("Lead compound 7", False, None),
    ],
)
def test_the_analyte_is_found_in_its_name(name, is_metal, symbol):
    assert covered_analyte(name, is_metal) == symbol
