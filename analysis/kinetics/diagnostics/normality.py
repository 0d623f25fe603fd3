"""The Shapiro–Wilk test by Royston's approximations (AS R94), for 6 to 5,000 values.

SciPy has it in `scipy.stats`, which takes as long to load as all else that a fit needs.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtr, ndtri

from analysis.kinetics.data.inputs import Array

# Of the two largest weights, in rising powers of 1/√n.
_CORRECTIONS = np.array(
    [
        (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
        (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    ]
)


def shapiro_wilk(values: Array) -> tuple[float, float]:
    """W, and its p-value."""
    n, centred = len(values), np.sort(values) - values.mean()
    scores = ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    outer = scores[-2:] / np.linalg.norm(scores) + polyval(n**-0.5, _CORRECTIONS.T)
    inner = scores[2:-2] / np.linalg.norm(scores[2:-2]) * np.sqrt(1 - 2 * outer @ outer)
    weights = np.concatenate([-outer[::-1], inner, outer])
    w = min(float(weights @ centred) ** 2 / float(centred @ centred), 1 - 1e-16)
    shortfall = np.log1p(-w)
    if n < 12:
        shortfall = -np.log(0.459 * n - 2.273 - shortfall)
        mean = polyval(n, (0.5440, -0.39978, 0.025054, -0.0006714))
        log_sd = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
    else:
        mean = polyval(np.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
        log_sd = polyval(np.log(n), (-0.4803, -0.082676, 0.0030302))
    return w, float(ndtr((mean - shortfall) / np.exp(log_sd)))
