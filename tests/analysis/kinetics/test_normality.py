import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import shapiro

from analysis.kinetics.diagnostics.normality import shapiro_wilk


@pytest.mark.parametrize("n", [6, 8, 11, 12, 13, 51, 500, 5000])
def test_shapiro_wilk_agrees_with_scipy(n):
    random = np.random.default_rng(n)
    normal = random.normal(size=n)
    one_apart = np.append(np.zeros(n - 1), 1)  # the least normal sample that there is
    for values in (normal, 1e-9 * normal + 1e-6, np.exp(normal), normal.round(), one_apart):
        (w, p), expected = shapiro_wilk(values), shapiro(values)
        assert w == pytest.approx(expected.statistic, abs=1e-6)
        assert p == pytest.approx(expected.pvalue, rel=1e-3)


def test_a_fit_does_not_load_scipys_statistics():
    fit = "analysis.fit(range(12), [0, 5, 8, 9, 11, 10, 7, 4, 3, 1, 1, 0], soil=1, uptake=5)"
    subprocess.run(
        [sys.executable, "-c", f"import sys, analysis; {fit}; assert 'scipy.stats' not in sys.modules"],
        check=True,
    )
