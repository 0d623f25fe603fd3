"""A wild bootstrap: each row keeps the size of its own residual and gets a random sign, so uneven scatter is kept."""

from dataclasses import replace

import numpy as np

from analysis.kinetics.estimation import Estimation, Solution
from analysis.kinetics.inputs import Array
from analysis.kinetics.intervals import HIGH_LEVERAGE
from analysis.kinetics.likelihood import Problem
from analysis.kinetics.methods import stage
from analysis.kinetics.optimiser import batches, fast_first, minimise
from analysis.kinetics.quantities import LOG_SOIL, ONE_COMPARTMENT
from analysis.kinetics.result import Bootstrap, Estimate

NODES = 64
STENCIL = np.arange(-2, 3)
QUARTIC = np.linalg.inv(np.vander(STENCIL, increasing=True))  # five values to their polynomial


def bootstrap(estimation: Estimation) -> Bootstrap:
    resamples, seed, solution = estimation.options.bootstrap, estimation.options.seed, estimation.solution
    if not solution or solution.fitted.optimum.one_suffices:
        return Bootstrap(resamples, seed, resamples, Estimate(), Estimate(), Estimate())
    random = np.random.default_rng(seed)
    rows = len(solution.problem.conc)
    signs = np.frombuffer(random.bytes(resamples * -(-rows // 8)), dtype=np.uint8).reshape(resamples, -1)
    curves = refit(solution, signs)
    grid, count = solution.fitted.optimum.problem.log_rates, solution.problem.model.compartments
    at_zero, at_infinity = curves[:, -1] < grid[3], curves[:, count] > grid[-6]
    parameters = np.hstack([curves, np.tile(solution.parameters[LOG_SOIL:], (resamples, 1))])
    for source in solution.sources[1:]:  # the soil and the background are drawn from their t distributions
        axes, lengths, _ = np.linalg.svd(source.observed, full_matrices=False)
        draws = random.standard_t(source.df, (resamples, min(len(lengths), 2)))
        parameters += draws @ (axes * lengths)[:, :2].T
    found = {}
    for name, quantity in ONE_COMPARTMENT.items():
        ends = (quantity.open_at_zero, quantity.open_at_infinity if count == 1 or name == "ks" else "")
        logs = quantity.log(parameters)
        for ran_off, end in zip((at_zero, at_infinity), ends, strict=True):
            if end:
                logs = np.where(ran_off, np.inf if end == "high" else -np.inf, logs)
        found[name] = _percentiles(logs, estimation[name])
    return Bootstrap(resamples, seed, int((at_zero | at_infinity).sum()), **found)


def resampled(solution: Solution, signs: np.ndarray) -> Problem:
    """The data sets for rows of packed sign bits. A censored row stays censored while it is below its limit."""
    problem, fitted = solution.problem, solution.fitted.whole.residuals.fitted
    swing = _swing(solution) * (2.0 * np.unpackbits(signs, axis=1, count=len(fitted)) - 1)
    conc = (
        fitted + swing
        if problem.error == "constant"
        else solution.fitted.whole.residuals.unit * np.exp(np.clip(swing, -30, 30))
    )
    if problem.error == "proportional":  # keeps the mean, where the lognormal model keeps the median
        conc /= np.cosh(np.clip(swing, -30, 30))
    below = problem.below & (conc < problem.conc)
    return replace(problem, conc=np.where(below, problem.conc, conc), below=below)


def refit(solution: Solution, signs: np.ndarray) -> Array:
    """The parameters that fit each resample."""
    problem, fitted = solution.problem, solution.fitted
    if problem.is_least_squares and problem.model.compartments == 1 and not fitted.stages:
        return _refit_by_projection(solution, signs)
    parts = batches(len(signs), len(problem.conc))
    return np.vstack([_refit_by_descent(solution, resampled(solution, signs[part])) for part in parts])


def _swing(solution: Solution) -> Array:
    whole = solution.fitted.whole
    return whole.residuals.values / np.maximum(1 - whole.leverage, 1 - HIGH_LEVERAGE)


def _refit_by_descent(solution: Solution, problem: Problem) -> Array:
    fitted, count = solution.fitted, problem.model.compartments
    starts = np.tile(fitted.parameters, (len(problem.conc), 1))
    if not fitted.stages:
        return fast_first(minimise(problem, starts, steps=50, tolerance=1e-5).parameters)
    falling, rising = fitted.stages
    first = np.tile(fitted.optimum.parameters, (len(starts), 1))
    first = minimise(stage(problem, falling, decline_only=True), first, steps=50, tolerance=1e-5).parameters
    starts[:, count:] = fast_first(first)[:, count:]
    return minimise(stage(problem, rising), starts, np.repeat([True, False], count), 50, 1e-5).parameters


def _refit_by_projection(solution: Solution, signs: np.ndarray) -> Array:
    """ks is linear once ke is fixed, so one matrix product gives every resample's fit at every ke of a grid.

    The grid spans all rates and is densest at the estimate. A quartic through five nodes finds the peak.
    """
    problem, (_, centre) = solution.problem, solution.fitted.parameters
    width = float(np.clip(np.linalg.norm(solution.fitted.source.observed[1]), 0.02, 1))
    if not solution.fitted.optimum.free.all():
        centre, width = problem.log_rates.mean(), 3.0
    nodes = np.linspace(*np.arcsinh((problem.log_rates[[0, -1]] - centre) / width), NODES)
    rates = np.exp(centre + width * np.sinh(nodes))
    shapes, offsets = problem.model.shapes(rates)[0], problem.model.offset(rates)
    lengths = np.linalg.norm(shapes, axis=1) + 1e-100
    directions, swing = shapes / lengths[:, None], _swing(solution)
    # A resample is `lowest` plus twice the swing of each row whose bit is set.
    lowest = solution.fitted.whole.residuals.fitted - swing - offsets
    start, per_bit = (lowest * directions).sum(axis=1), 2 * (directions * swing).T
    moved = offsets - offsets[0]  # not zero only where the background is eliminated
    places, projections = np.empty(len(signs)), np.empty(len(signs))
    for part in batches(len(signs), 2 * max(len(swing), NODES)):
        bits = np.unpackbits(signs[part], axis=1, count=len(swing)).astype(float)
        along = bits @ per_bit + start
        explained = along * np.abs(along)
        if problem.model.background_eliminated:
            explained += bits @ (4 * moved * swing).T - (lowest**2).sum(axis=1)
        places[part], projections[part] = _peaks(explained, along)
    log_rates = centre + width * np.sinh(nodes[0] + places * (nodes[1] - nodes[0]))
    middle = np.clip(np.rint(places).astype(int), 2, NODES - 3)
    log_lengths = _polynomial(QUARTIC @ np.log(lengths)[middle + STENCIL[:, None]], places - middle)
    return np.column_stack([np.log(np.maximum(projections, 1e-100)) - log_lengths, log_rates])


def _peaks(heights: Array, companion: Array) -> tuple[Array, Array]:
    """Where each row of `heights` peaks, in nodes, and `companion` there."""
    best = heights.argmax(axis=1)
    middle = np.clip(best, 2, NODES - 3)
    cells = np.arange(len(best)) * NODES + middle + STENCIL[:, None]
    _, slope, second, third, fourth = QUARTIC @ heights.ravel()[cells]
    x = node = (best - middle).astype(float)
    for _ in range(3):
        bend = 2 * second + x * (6 * third + x * 12 * fourth)
        rise = slope + x * (2 * second + x * (3 * third + x * 4 * fourth))
        x = np.clip(x - rise / np.where(bend < 0, bend, -np.inf), node - 1, node + 1)
    x = np.where(best == middle, x, node)
    return middle + x, _polynomial(QUARTIC @ companion.ravel()[cells], x)


def _polynomial(coefficients: Array, x: Array) -> Array:
    return np.polynomial.polynomial.polyval(x, coefficients, tensor=False)


def _percentiles(logs: Array, main: Estimate) -> Estimate:
    """Resampling cannot close an end that the data leave open."""
    ordered = np.sort(np.where(np.abs(logs) < 200, logs, np.copysign(np.inf, logs)))
    picked = np.exp(ordered[np.rint(np.array([0.5, 0.025, 0.975]) * (len(logs) - 1)).astype(int)])
    value, low, high = (
        float(x) if 0 < x < np.inf and known is not None else None
        for x, known in zip(picked, (main.value, main.low, main.high), strict=True)
    )
    steady = value is not None and len(logs) > 1 and np.isfinite(ordered).all()
    return Estimate(value, float(np.exp(ordered).std(ddof=1)) if steady else None, low, high)
