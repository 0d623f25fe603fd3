import numpy as np
import pytest

import analysis
from analysis.kinetics.solver import likelihood
from benchmarks.simulated_studies import Study


@pytest.mark.parametrize("error", ["constant", "proportional", "lognormal"])
@pytest.mark.parametrize(
    ("study", "options"),
    [
        (Study(background=3), {"background": "initial"}),
        (Study(limit=0.2), {}),
        (Study(ke=0.05, fast_ke=1, cv=0.05), {"model": "biphasic"}),
        (Study(ke=1e-4), {"method": "sequential"}),
    ],
)
def test_pooling_the_replicates_changes_no_figure(study, options, error, random, monkeypatch):
    given = study.simulate(random) | options | {"error": error}
    pooled = analysis.fit(**given)
    monkeypatch.setattr(likelihood, "_pooled", lambda problem: problem)
    plain = analysis.fit(**given)
    for name in ("ks", "ke", "baf_k"):
        found, expected = (
            np.array([*getattr(fit, name).as_dict().values()], float) for fit in (pooled, plain)
        )
        assert found == pytest.approx(expected, rel=2e-3, nan_ok=True)
    assert pooled.rss == pytest.approx(plain.rss, rel=1e-6)


def test_a_long_table_gives_the_rates_that_made_it():
    study = Study(ke=0.2, replicates=100)
    conc = study.curve(study.time) * np.resize([0.8, 1.2], len(study.time))
    fit = analysis.fit(study.time, conc, soil=10, uptake=21)
    assert (fit.ks.value, fit.ke.value) == pytest.approx((0.4, 0.2))
