import json
import math

import numpy as np
import pytest
from scipy import stats

import analysis
from analysis.errors import InputError
from analysis.planning import checks, simulation
from analysis.planning.design import read
from analysis.planning.planner import plan
from tests.analysis.bench import Bench

KNOWN = {"ke": 0.1, "baf": 2, "soil": 10, "worm_loq": 0.1, "soil_lod": 0.01, "lc50": 1000}


def checked(**changes):
    design, schedule = read(KNOWN | changes)
    found = checks.check_all(design, schedule, checks.expected_samples(design, schedule))
    return {check.code: check for check in found}


@pytest.mark.parametrize("rule", ["range", "mean"])
@pytest.mark.parametrize("replicates", [1, 3, 6])
def test_the_quick_steady_state_rule_gives_the_products_verdict(rule, replicates):
    random = np.random.default_rng(replicates)
    worms, soil = (simulation.scatter(random, cv, 40, 3, replicates) for cv in (12, 15))
    verdicts = []
    for study in range(40):
        bench = Bench()
        for day in (1, 2, 4, 7, 10, 12, 15, 18, 20):  # the planner's soil is constant
            bench.add(day, soil=1)
        for (point, replicate), conc in np.ndenumerate(worms[study]):
            bench.add((14, 17, 21)[point], conc=f"{conc:.12f}", soil=f"{soil[study, point, replicate]:.12f}")
        verdicts.append(bench.assess(steady_rule=rule).steady_states[0].reached)
    assert simulation.shows_steady_state(worms, soil, rule).tolist() == verdicts
    assert 0 < sum(verdicts) < 40


def test_the_chance_on_a_plateau_follows_the_range_of_three_normal_means():
    design, schedule = read({"ke": 5, "cv": 15, "soil_cv": 0})
    expected = stats.studentized_range.cdf(math.log(1.2) / math.sqrt(math.log1p(0.15**2)), 3, math.inf)
    assert simulation.chance_of_steady_state(design, schedule, 1) == pytest.approx(expected, abs=0.015)


def test_precise_worms_on_a_plateau_fail_only_by_the_tests_own_five_per_cent():
    design, schedule = read({"ke": 5, "cv": 1, "soil_cv": 0})
    assert simulation.chance_of_steady_state(design, schedule, 4) == pytest.approx(0.95, abs=0.01)


def test_the_expected_interval_is_the_median_of_real_fits():
    random, days = np.random.default_rng(1), np.array([1, 2, 4, 7, 10, 14, 17, 21])
    time = np.repeat([0, *days, 21 + 5 / 24, *(21 + days)], 3)
    curve = 20 * (np.exp(-0.15 * np.maximum(time - 21, 0)) - np.exp(-0.15 * time))
    widths = []
    for _ in range(120):
        conc, soil = np.where(time, curve, np.nan), 10 * random.lognormal(0, 0.0998, len(time))
        baf = analysis.fit(time, conc * random.lognormal(0, 0.198, len(time)), soil=soil, uptake=21).baf_k
        widths.append(100 * (baf.high - baf.low) / baf.value)
    found = plan({"ke": 0.15})
    assert found.scenarios[0].interval_width == pytest.approx(np.median(widths), rel=0.08)
    assert [(each.uptake, each.replicates, each.planned) for each in found.scenarios] == [
        (21, 3, True), (21, 4, False), (21, 6, False), (42, 3, False), (42, 4, False), (42, 6, False),
    ]  # fmt: skip
    assert found.scenarios[0].treated_replicates == 51
    assert found.scenarios[3].steady_state_days == [35, 38, 42]
    assert found.scenarios[3].percent_of_plateau == pytest.approx(99.82, abs=0.005)
    assert (
        found.scenarios[0].interval_width
        > found.scenarios[1].interval_width
        > found.scenarios[2].interval_width
    )


def test_a_slow_substance_determines_no_baf_and_is_warned_of():
    found = plan({"ke": 0.0005, "cv": 30})
    assert found.scenarios[0].interval_factor is None
    assert [warning.code for warning in found.warnings] == ["short_of_plateau"]
    json.dumps(found.as_dict(), allow_nan=False)


def test_a_studys_own_points_are_simulated_and_the_answer_repeats():
    values = {
        "ke": 0.3,
        "uptake_times": [0, 3, 4],
        "elimination_times": [],
        "longer_uptake": 10,
        "replicates": 2,
    }
    found = plan(values)
    assert [sample.time for sample in found.samples] == [3, 4]
    assert (found.scenarios[0].planned, found.scenarios[0].steady_state_chance) == (True, 0)
    assert found.scenarios[-1].steady_state_days == [4, 7, 10]
    assert found == plan(values)


def test_the_expected_concentrations_follow_equations_1_and_2():
    found = checked()
    assert found["first_sample"].value == pytest.approx(20 * (1 - math.exp(-0.1)))
    assert found["last_sample"].value == pytest.approx(20 * (1 - math.exp(-2.1)) * math.exp(-2.1))
    assert {check.status for check in found.values()} == {"ok"}


@pytest.mark.parametrize(
    ("changes", "code", "status", "words"),
    [
        ({"worm_loq": 3.8}, "first_sample", "problem", "takes 20 mg/kg"),
        ({"worm_loq": 1.7}, "first_sample", "marginal", "About 32 %"),
        ({"worm_loq": 3}, "last_sample", "problem", "before a 90 % reduction"),
        ({"ke": 1}, "last_sample", "marginal", "5.3 days after the transfer"),
        ({"worm_loq": None}, "first_sample", "unknown", "Give the LOQ"),
        ({"lc50": 200}, "toxicity", "marginal", "5 % of the LC50"),
        ({"lc50": 50}, "toxicity", "problem", "which is 0.5 mg/kg"),
        ({"soil": 0.7, "soil_lod": 0.07}, "detection_limit", "ok", "10 times"),
        ({"soil_lod": 2}, "detection_limit", "problem", "more sensitive method"),
    ],
)
def test_each_check_says_what_to_expect(changes, code, status, words):
    check = checked(**changes)[code]
    assert check.status == status
    assert words in check.message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ke": 0}, "Expected ke"),
        ({"longer_uptake": 14}, "longer than the planned 21"),
        ({"uptake_times": "1,2"}, "list"),
        ({"uptake_times": [0]}, "at least one"),
        ({"uptake": 7, "uptake_times": [8]}, "out of range"),
        ({"steady_interval": 3}, "2, 7"),
    ],
)
def test_an_impossible_design_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        plan(KNOWN | changes)
