import numpy as np
import pytest
from scipy import stats

import analysis
from benchmarks.coverage import Tally, estimations, textbook
from benchmarks.simulated_studies import BAF, SOIL, Study, compartment


def by_the_methods_page(given, fit):
    """The default intervals of BAF_K and ke, step by step as docs/methods.md gives them."""
    used = given["time"] > 0
    time, conc, soil = given["time"][used], given["conc"][used], given["soil"][~np.isnan(given["soil"])]

    def curve(logs):
        return np.exp(logs[0]) * soil.mean() * compartment(time, 21, np.exp(logs[1]))

    logs = np.log([fit.ks.value, fit.ke.value])
    jacobian = np.column_stack([(curve(logs + h) - curve(logs - h)) / 2e-6 for h in 1e-6 * np.eye(2)])
    influence, fitted = np.linalg.pinv(jacobian), curve(logs)
    left, residuals = 1 - np.diag(jacobian @ influence), conc - fitted
    knees = fitted.max() * np.array([0.02, 0.04, 0.08, 0.15, 0.25, 0.4, 0.7, 1.2, 2.5, 1000])
    scatter = min(
        (fitted**2 + knee**2 for knee in knees),
        key=lambda shape: np.log((residuals**2 / left / shape).mean()) + np.log(shape).mean(),
    )
    halves, effects = [], []
    for gradient, of_soil in (([1, -1], stats.sem(soil) / soil.mean()), ([0, 1], 0)):
        effect, shares = gradient @ influence * residuals / left, (gradient @ influence) ** 2 * scatter / left
        df = min(len(time) - 2, shares.sum() ** 2 / (shares**2).sum())
        worms, total = effect @ effect, effect @ effect + of_soil**2
        df = total**2 / (worms**2 / df + of_soil**4 / (len(soil) - 1))
        halves.append(stats.t.ppf(0.975, df) * np.sqrt(total))
        effects.append(effect / np.sqrt(total))
    up = 1 + halves[1] / 2 * max(-effects[0] @ effects[1], 0)
    down = 1 + halves[1] / 2 * 4 / (4 + fit.ke.value * 42)
    baf = fit.baf_k.value * np.exp([-halves[0] / up, halves[0] * up])
    return [*baf, *fit.ke.value * np.exp([-halves[1] * down, halves[1] / down])]


@pytest.mark.parametrize("ke", [0.03, 0.15, 1])
def test_the_intervals_can_be_redone_from_the_methods_page(ke, random):
    given = Study(ke, soil_cv=0.1).simulate(random)
    fit = analysis.fit(**given)
    found = [fit.baf_k.low, fit.baf_k.high, fit.ke.low, fit.ke.high]
    assert found == pytest.approx(by_the_methods_page(given, fit), rel=1e-6)


def test_the_interval_holds_the_truth_where_the_textbook_one_does_not():
    ours, theirs = Tally(BAF), Tally(BAF)
    for found in estimations(Study(ke=0.3, cv=0.35), 400):
        ours.add(found["baf_k"])
        theirs.add(textbook(found)[0])
    assert 92 <= ours.coverage <= 98
    assert theirs.coverage < 89


def test_scatter_in_the_soil_widens_baf_k_and_leaves_ke_alone(random):
    given = Study(soil_cv=0.2).simulate(random)
    scattered, exact = analysis.fit(**given), analysis.fit(**given | {"soil": np.nanmean(given["soil"])})
    assert scattered.baf_k.low < exact.baf_k.low < exact.baf_k.high < scattered.baf_k.high
    assert scattered.ke.as_dict() == pytest.approx(exact.ke.as_dict())


@pytest.mark.parametrize("model", ["first-order", "soil-decline"])
def test_a_soil_value_copied_to_every_replicate_counts_once(model, random):
    given = Study(k0=0.05, soil_cv=0.1).simulate(random)
    once = np.where(np.arange(len(given["time"])) % 3, np.nan, given["soil"])
    copied, single = (analysis.fit(**given | {"soil": s}, model=model) for s in (once[::3].repeat(3), once))
    assert copied.soil.n == single.soil.n == 9
    assert copied.baf_k.as_dict() == pytest.approx(single.baf_k.as_dict())


def test_the_half_life_and_t95_follow_from_ke(random):
    fit = analysis.fit(**Study().simulate(random))
    ends = np.array([fit.ke.high, fit.ke.value, fit.ke.low])
    assert [fit.half_life.low, fit.half_life.value, fit.half_life.high] == pytest.approx(0.693147 / ends)
    assert [fit.t95.low, fit.t95.value, fit.t95.high] == pytest.approx(2.995732 / ends)


def test_the_drawn_curve_is_equation_11_inside_its_band(random):
    fit = analysis.fit(**Study().simulate(random))
    time, value, low, high = map(np.array, fit.curve.as_dict().values())
    assert value == pytest.approx(fit.ks.value * SOIL * compartment(time, 21, fit.ke.value))
    assert ((low < value) & (value < high))[1:].all()
    assert (time[0], time[-1]) == (0, 42)
