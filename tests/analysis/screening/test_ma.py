import numpy as np
import pytest
from scipy.integrate import solve_ivp

from analysis.errors import InputError
from analysis.screening import closed_system, ma
from analysis.screening.catalogue import Row, run
from tests.analysis.screening.papers import needs_papers, rows_between

PHENANTHRENE = {"k1": 35000, "kpe": 0.3, "km": 0.1, "c0": 104.2, "lipid_mass": 12}  # Table 4
DAYS = np.array([0, 0.1, 0.25, 0.5, 1, 2, 3, 5, 7])


def rows(**columns):
    return [
        Row(f"Row {n}", dict(zip(columns, row, strict=True)))
        for n, row in enumerate(zip(*columns.values(), strict=True), 2)
    ]


def integrated(days, k1, kpe, km, c0, lipid_mass, kv=0):
    """Equations 1 and 2 by a numerical solver, in 200 mL."""

    def change(_, state):
        water, lipid = state
        flux = k1 * water - kpe * lipid
        return [-flux * lipid_mass * 1e-6 / 0.2 - kv * water, flux - km * lipid]

    return solve_ivp(change, (0, days[-1]), [c0, 0], "LSODA", days, rtol=1e-10, atol=1e-12).y


@needs_papers
def test_the_sites_are_those_of_tables_1_and_2():
    matter = [float(row[3]) for row in rows_between("ma", "Table 1. ", "SOM = ")[1:]]
    bsaf = [float(row[1]) for row in rows_between("ma", "Table 2. ", "BSAF = ")[1:]]
    assert list(ma.SITES) == list(zip(matter, bsaf, strict=True))


def test_the_sites_have_the_printed_mean_and_spread():
    matter, bsaf = np.array(ma.SITES).T
    assert (bsaf.mean(), bsaf.std()) == pytest.approx((ma.FIELD_BSAF, ma.FIELD_SD), abs=0.005)
    assert (bsaf.min(), bsaf.max(), matter.min(), matter.max()) == ma.FIELD_RANGE + ma.FIELD_ORGANIC_MATTER


def test_a_measured_bsaf_is_given_on_matter_and_on_carbon():
    answer = run("ma", {"soil": 2, "worm": 0.06, "organic_matter": 5, "lipid": 1.5, "koc": 1e4}).as_dict()
    assert answer["bsaf"]["value"] == pytest.approx((0.06 / 0.015) / (2 / 0.05))
    assert answer["bsaf_oc"]["value"] == pytest.approx((0.06 / 0.015) / (2 / 0.029))
    assert answer["baf_pore_water"]["value"] == pytest.approx((0.06 / 0.015) / (2 / 290))
    assert answer["baf_wet"]["value"] == pytest.approx(0.03)


def test_the_field_mean_predicts_and_is_not_tuned_to_table_3():
    answer = run("ma", {"soil": 10, "organic_carbon": 2.9, "log_kow": 4.57}).as_dict()
    assert answer["worm_wet"]["value"] == pytest.approx(0.1 * 0.0121 * 10 / 0.05)
    assert 70_000 / answer["baf_pore_water"]["value"] == pytest.approx(80, rel=0.02)
    assert not answer["warnings"]


def test_the_slope_goes_through_the_origin_and_skips_what_was_not_quantified():
    table = [*rows(soil=[1, 2, 3], worm=[0.1, 0.3, 0.2]), Row("Row 5", {"soil": 9}, frozenset({"worm"}))]
    answer = run("bsaf-slope", {"organic_matter": 2, "lipid": 2}, table).as_dict()
    half = 4.302653 * np.sqrt((0.14 - 1.3**2 / 14) / 2 / 14)
    assert [answer["bsaf"][key] for key in ("value", "high")] == pytest.approx([1.3 / 14, 1.3 / 14 + half])
    assert answer["r_squared"]["value"] == pytest.approx(1.3**2 / 14 / 0.14)
    assert "row 5" in answer["warnings"][0]["message"]


@pytest.mark.parametrize(
    "changes",
    [{}, {"kv": 0.05}, {"km": 0}, {"kpe": 0, "km": 2.1}, {"kpe": 0, "km": 0}, {"k1": 1e7}, {"k1": 1}],
)
def test_the_closed_system_matches_a_numerical_solution(changes):
    case = PHENANTHRENE | changes
    series = run("closed-system", case).as_dict()["series"]
    days, water, lipid = (np.array([row[key] for row in series]) for key in ("time", "water", "lipid"))
    assert np.array([water, lipid]) == pytest.approx(integrated(days, **case), rel=1e-6, abs=1e-9)


def test_benzo_a_pyrene_has_the_bcf_of_table_5():
    case = {"k1": 55000, "kpe": 0.2, "c0": 0.6, "lipid_mass": 12}
    assert run("closed-system", case).figures["bcf"].value == pytest.approx(275_000)


def test_the_fit_returns_the_constants_when_each_worm_has_its_own_size():
    masses = np.linspace(8, 16, len(DAYS))
    water, lipid = np.array(
        [integrated(DAYS, **PHENANTHRENE | {"lipid_mass": mass})[:, at] for at, mass in enumerate(masses)]
    ).T
    figures = run(
        "closed-system-fit", {}, rows(time=DAYS, water=water, lipid=lipid, lipid_mass=masses)
    ).figures
    found = [figures[key].value for key in ("k1", "kpe", "km", "c0", "bcf")]
    assert found == pytest.approx([35000, 0.3, 0.1, 104.2, 87500], rel=1e-4)


def test_the_fits_interval_holds_the_true_bcf_in_most_simulated_tests():
    random, true = np.random.default_rng(1), np.tile(integrated(DAYS, **PHENANTHRENE), 3)
    vessel, days, held = closed_system.Vessel(lipid_mass=12), np.tile(DAYS, 3), 0
    for _ in range(20):
        water, lipid = true * random.lognormal(0, 0.2, true.shape)
        bcf = closed_system.fit(vessel, days, water, lipid, days * np.nan).figures["bcf"]
        held += bcf.low < 87500 < bcf.high
        assert bcf.high < 1.5 * bcf.low
    assert held >= 17


def test_an_absent_biotransformation_is_not_claimed():
    water, lipid = integrated(DAYS, **PHENANTHRENE | {"km": 0}) * (1 + 0.05 * (-1) ** np.arange(len(DAYS)))
    answer = run("closed-system-fit", {"lipid_mass": 12}, rows(time=DAYS, water=water, lipid=lipid))
    assert answer.figures["km"].low == 0
    assert [warning.code for warning in answer.warnings] == ["km_not_shown"]


def test_a_vessel_at_equilibrium_from_the_first_sample_determines_a_bcf_and_no_rate():
    table = rows(time=[1, 2, 3, 4], water=[2, 2.1, 1.9, 2.05], lipid=[2000, 1900, 2100, 2000])
    answer = run("closed-system-fit", {"lipid_mass": 12}, table).as_dict()
    assert answer["k1"] is None
    assert answer["bcf"]["value"] == pytest.approx(1000, rel=0.05)
    assert answer["warnings"][0]["code"] == "not_identifiable"


def test_too_few_values_are_refused():
    with pytest.raises(InputError, match="five or more"):
        run("closed-system-fit", {"lipid_mass": 12}, rows(time=[0, 1], water=[5, 2], lipid=[0, 9]))
