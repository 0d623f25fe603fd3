"""Thousands of refits of one compartment in one matrix product.

Once ke is fixed, the best ks and its deviance follow from a weighted sum of the values. So one product gives
every resample's fit at every ke of a grid, and a quartic through five nodes finds the optimum between them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.kinetics.data.inputs import Array, Mask
from analysis.kinetics.solver.likelihood import Problem
from analysis.kinetics.solver.optimiser import batches

NODES = 64
ONE_THREAD = 2**18  # multiplications; OpenBLAS starts threads above this
STENCIL = np.arange(-2, 3)
QUARTIC = np.linalg.inv(np.vander(STENCIL, increasing=True))  # five values to their polynomial


@dataclass(frozen=True)
class Resamples:
    """Each row takes one of two values, as its bit says."""

    values: Array  # 2 × rows
    bits: np.ndarray  # resamples × rows, packed

    def sums(
        self, weights: Array, of: Array | None = None, less: Array | float = 0
    ) -> Callable[[Array], Array]:
        """From `unpacked` bits to the sum of the values, or `of` them, under each row of `weights`."""
        unset, set_ = self.values if of is None else of
        per_bit = np.vstack([(weights * (set_ - unset)).T, weights @ unset - less])
        return lambda bits: _product(bits, per_bit)

    def unpacked(self, part: np.ndarray) -> Array:
        """With a last column of ones, which adds each sum's constant in the same product."""
        bits = np.unpackbits(self.bits[part], axis=1, count=self.values.shape[1] + 1)
        bits[:, -1] = 1
        return bits.astype(float)


def _product(left: Array, right: Array) -> Array:
    """In blocks too small for BLAS to share among threads, which here wait longer than they work."""
    block = ONE_THREAD // right.size
    if block < 16:
        return left @ right
    product, whole = np.empty((len(left), right.shape[1])), len(left) // block * block
    blocks = product[:whole].reshape(-1, block, right.shape[1])
    np.matmul(left[:whole].reshape(-1, block, len(right)), right, out=blocks)
    product[whole:] = left[whole:] @ right
    return product


@dataclass(frozen=True)
class Profile:
    """For unpacked bits, each node's goodness of fit and its amplitude ÷ `exp(log_scale)`."""

    at: Callable[[Array], tuple[Array, Array]]
    log_scale: Array
    logarithmic: bool = False  # `at` gives the amplitude's logarithm


def applies(problem: Problem) -> bool:
    linear = problem.error == "constant" or not problem.model.background
    return linear and problem.model.amplitudes == 1 and not problem.is_censored


def refit(
    of_rate: Problem,
    of_amplitude: Problem,
    rows: tuple[Mask, Mask],
    resamples: Resamples,
    near: tuple[float, float],
) -> Array:
    """ln amplitude and ln rate of each resample. In the sequential method each has its own problem and rows.

    The grid spans all rates, and is densest within `near`, a ln rate and its spread.
    """
    centre, width = near
    lowest, highest = np.arcsinh((of_rate.log_rates[[0, -1]] - centre) / width)
    nodes = np.linspace(lowest, highest, NODES)
    rates = np.exp(centre + width * np.sinh(nodes))
    first = second = _profile(of_rate, rows[0], resamples, rates)
    if of_amplitude is not of_rate:
        second = _profile(of_amplitude, rows[1], resamples, rates)
    found, count = [], resamples.values.shape[1]
    for part in batches(len(resamples.bits), 2 * max(count, NODES)):
        bits = resamples.unpacked(part)
        goodness, amplitudes = first.at(bits)
        middle, x = _peaks(goodness)
        amplitude = _between(amplitudes if second is first else second.at(bits)[1], middle, x)
        log_scale = _polynomial(QUARTIC @ second.log_scale[middle + STENCIL[:, None]], x)
        log_amplitude = amplitude if second.logarithmic else np.log(np.maximum(amplitude, 1e-100))
        log_rate = centre + width * np.sinh(nodes[0] + (middle + x) * (nodes[1] - nodes[0]))
        found.append(np.column_stack([log_amplitude + log_scale, log_rate]))
    return np.vstack(found)


def _profile(problem: Problem, used: Mask, resamples: Resamples, rates: Array) -> Profile:
    def widened(columns: Array) -> Array:
        weights = np.zeros((len(columns), len(used)))
        weights[:, used] = columns
        return weights

    shapes = problem.model.shapes(rates)[0]
    if problem.error == "constant":
        return _least_squares(widened(shapes), widened(problem.model.offset(rates)), resamples)
    logs, shares = np.log(np.maximum(shapes, 1e-100)), used / used.sum()
    level = logs.mean(axis=1)
    centred = widened(logs - level[:, None])
    if problem.error == "proportional":  # the amplitude is the mean of value ÷ shape
        ratios = resamples.sums(np.exp(-centred) * shares)
        return Profile(lambda bits: (-(log_mean := np.log(ratios(bits))), log_mean), -level, logarithmic=True)
    log_values = np.log(resamples.values)
    along, mean = resamples.sums(2 * centred, log_values), resamples.sums(shares[None], log_values)
    squares = (centred**2).sum(axis=1)
    return Profile(
        lambda bits: (along(bits) - squares, mean(bits).repeat(NODES, 1)), -level, logarithmic=True
    )


def _least_squares(shapes: Array, offsets: Array, resamples: Resamples) -> Profile:
    lengths = np.linalg.norm(shapes, axis=1) + 1e-100
    directions = shapes / lengths[:, None]
    projected = resamples.sums(directions, less=(directions * offsets).sum(axis=1))
    # Only a background that is eliminated differs between the nodes.
    moved = offsets - offsets[0]
    overlap, squares = resamples.sums(2 * moved), (offsets**2).sum(axis=1)

    def at(bits: Array) -> tuple[Array, Array]:
        along = projected(bits)
        return (along * np.abs(along) + overlap(bits) - squares if moved.any() else along), along

    return Profile(at, -np.log(lengths))


def _peaks(heights: Array) -> tuple[np.ndarray, Array]:
    """Where each row peaks: a node, and the distance from it."""
    best = heights.argmax(axis=1)
    middle = np.clip(best, 2, NODES - 3)
    _, slope, second, third, fourth = _quartics(heights, middle)
    x = node = (best - middle).astype(float)
    for _ in range(3):
        bend = 2 * second + x * (6 * third + x * 12 * fourth)
        rise = slope + x * (2 * second + x * (3 * third + x * 4 * fourth))
        x = np.minimum(np.maximum(x - rise / np.where(bend < 0, bend, -np.inf), node - 1), node + 1)
    return middle, np.where(best == middle, x, node)


def _quartics(values: Array, middle: np.ndarray) -> Array:
    return QUARTIC @ values.ravel()[np.arange(len(middle)) * NODES + middle + STENCIL[:, None]]


def _between(values: Array, middle: np.ndarray, x: Array) -> Array:
    return _polynomial(_quartics(values, middle), x)


def _polynomial(coefficients: Array, x: Array) -> Array:
    first, second, third, fourth, fifth = coefficients
    return first + x * (second + x * (third + x * (fourth + x * fifth)))
