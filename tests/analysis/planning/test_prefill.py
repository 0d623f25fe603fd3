from decimal import Decimal

import pytest

from analysis.options import Options
from analysis.planning.prefill import prefill
from tests.analysis.bench import Bench


def test_limits_and_the_nominal_concentration_become_mg_per_kg_dry():
    limits = {"worm_unit": "µg/kg", "worm_basis": "ww", "worm_loq": Decimal(16)}
    bench = Bench(analyte=limits | {"soil_unit": "kBq/kg", "soil_lod": Decimal(4)}).nominal(500, "µg/kg")
    bench.details = {"specific_activity": 2, "log_kow": 4, "koc": 5000, "organic_carbon": 2}
    values = prefill(bench.curve(days=(3, 21, 23)).snapshot(), Options(steady_rule="mean")).values
    assert (values["soil"], values["worm_loq"], values["soil_lod"]) == pytest.approx((0.5, 0.1, 0.002))
    assert values["baf"] == pytest.approx(1.2084 / 0.16 / 7.1, abs=0.005)
    assert (values["uptake_times"], values["elimination_times"]) == ([3, 21], [2])
    assert (values["replicates"], values["steady_rule"]) == (3, "mean")


def test_a_metal_is_predicted_at_its_nominal_concentration():
    bench = Bench(metal=True, test_item="CdCl2", analyte={"kind": "total"}).nominal(10).curve()
    assert prefill(bench.snapshot(), Options()).values["baf"] == 5.17


def test_what_cannot_be_converted_is_left_empty_with_the_reason():
    found = prefill(Bench().nominal(10, "mmol/kg").curve().snapshot(), Options())
    assert "soil" not in found.values
    assert "cannot be converted" in found.origins["soil"]
