"""A wild bootstrap: each residual keeps its size and gets a random sign, so uneven scatter is kept."""

from dataclasses import replace

import numpy as np

from analysis.kinetics.data.inputs import Array
from analysis.kinetics.estimation.intervals import LOG_SOIL, ONE_COMPARTMENT
from analysis.kinetics.estimation.methods import stage
from analysis.kinetics.estimation.solution import Estimation, Solution
from analysis.kinetics.result import Bootstrap, Estimate
from analysis.kinetics.solver.likelihood import Problem
from analysis.kinetics.solver.optimiser import batches, fast_first, minimise
from analysis.kinetics.solver.sandwich import HIGH_LEVERAGE
from analysis.kinetics.uncertainty import projection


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
    """The data sets for rows of packed sign bits. A censored row stays so while it is below its limit."""
    problem, (down, up) = solution.problem, _alternatives(solution)
    conc = np.where(np.unpackbits(signs, axis=1, count=len(up)), up, down)
    below = problem.below & (conc < problem.conc)
    return replace(problem, conc=np.where(below, problem.conc, conc), below=below)


def refit(solution: Solution, signs: np.ndarray) -> Array:
    """The parameters that fit each resample."""
    if projection.applies(solution.problem):
        return _refit_by_projection(solution, signs)
    parts = batches(len(signs), 4 * len(solution.problem.conc))
    return np.vstack([_refit_by_descent(solution, resampled(solution, signs[part])) for part in parts])


def _alternatives(solution: Solution) -> Array:
    """Each row's value with its residual reversed, and as it is."""
    whole, error = solution.fitted.whole, solution.problem.error
    swing = np.outer([-1, 1], whole.residuals.values / np.maximum(1 - whole.leverage, 1 - HIGH_LEVERAGE))
    if error == "constant":
        return whole.residuals.fitted + swing
    swing = np.clip(swing, -30, 30)
    # Proportional error keeps the mean, where lognormal error keeps the median.
    return whole.residuals.unit * np.exp(swing) / (np.cosh(swing) if error == "proportional" else 1)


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
    problem, fitted = solution.problem, solution.fitted
    near = fitted.parameters[1], float(np.clip(np.linalg.norm(fitted.source.observed[1]), 0.02, 1))
    if not fitted.optimum.free.all():
        near = fitted.optimum.problem.log_rates.mean(), 3.0
    every = np.ones(len(problem.conc), dtype=bool)
    rows = fitted.stages or (every, every)
    of_amplitude = stage(problem, rows[1]) if fitted.stages else problem
    resamples = projection.Resamples(_alternatives(solution), signs)
    return projection.refit(fitted.optimum.problem, of_amplitude, rows, resamples, near)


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
