"""Whether the data tell each rate from zero and from infinity, and what they support when they do not."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from analysis.kinetics.data.inputs import Array
from analysis.kinetics.solver.likelihood import Problem
from analysis.kinetics.solver.optimiser import (
    Trials,
    at_rates,
    batches,
    best_for_each_rate,
    fast_first,
    joined,
    minimise,
    search,
)
from analysis.kinetics.solver.sandwich import linearise


@dataclass(frozen=True)
class Optimum:
    problem: Problem
    parameters: Array
    no_signal: bool = False  # the values do not rise above the background
    may_be_zero: bool = False  # the slowest rate
    may_be_infinite: bool = False  # the fastest rate
    one_suffices: bool = False  # of two compartments
    # Where a rate is open: the curves in the 95 % region, and the deviance that each has to spare.
    supported: Trials | None = None

    @property
    def free(self) -> np.ndarray:
        """The parameters that have a standard error."""
        free = np.ones(len(self.parameters), dtype=bool)
        free[-1] &= not self.may_be_zero
        free[self.problem.model.compartments] &= not self.may_be_infinite
        return free


def has_enough_values(problem: Problem) -> bool:
    model = problem.model
    used = model.informative & ~problem.below
    moments = model.since_transfer[used] + 1j * model.exposed[used] * (not model.decline_only)
    return problem.df > 0 and len(np.unique(moments)) >= 2 * model.compartments


def optimise(problem: Problem) -> Optimum:
    grid, optima = search(problem)
    count, least = problem.model.compartments, optima.deviance.min()
    # An amplitude cannot fall below zero, so the test for it is one-sided.
    plausible, allowance = least + _allowance(problem, 0.95), _allowance(problem, 0.975)
    rates = np.exp(problem.log_rates) if problem.model.background_eliminated else np.zeros(1)
    if problem.deviance(problem.model.offset(rates)).min() <= plausible:
        return Optimum(problem, optima.best, no_signal=True)
    one_suffices = False
    if count == 1:
        at_zero, at_infinity = grid.deviance[[0, -1]]
    else:
        slow, fast = _profile_of_two(problem, grid, 3), _profile_of_two(problem, grid, 2)
        at_zero, at_infinity = slow.deviance[0], fast.deviance[-1]
        grid = joined(grid, slow, fast)
        single = search(replace(problem, model=replace(problem.model, compartments=1)))[1]
        one_suffices = bool(single.deviance.min() <= plausible)
    optimum = Optimum(
        problem,
        optima.best,
        may_be_zero=bool(at_zero <= least + allowance) or one_suffices,
        may_be_infinite=bool(at_infinity <= least + allowance) or one_suffices,
        one_suffices=one_suffices,
    )
    if optimum.free.all():
        return optimum
    allowance = _allowance(problem, 0.975, _understatement(optimum))
    return replace(optimum, supported=_region(problem, joined(grid, optima), least + allowance))


def _understatement(optimum: Optimum) -> float:
    """How many times the sandwich variance of a slow rate exceeds the one that the likelihood implies."""
    if not optimum.may_be_zero or optimum.may_be_infinite:
        return 1.0
    source = linearise(optimum.problem, optimum.parameters, np.ones_like(optimum.free)).source
    sandwich, ordinary = (float(row @ row) for row in (source.observed[-1], source.ordinary[-1]))
    return max(sandwich / ordinary, 1.0) if ordinary else 1.0


def _allowance(problem: Problem, level: float, inflation: float = 1.0) -> float:
    """The rise in deviance at which the F test for one parameter rejects."""
    return float(problem.measured * np.log1p(inflation * stdtrit(problem.df, level) ** 2 / problem.df))


def _profile_of_two(problem: Problem, grid: Trials, column: int) -> Trials:
    starts = grid.parameters[best_for_each_rate(grid, column)]
    return minimise(problem, starts, np.arange(4) != column, steps=60, tolerance=1e-5)


def _region(problem: Problem, trials: Trials, limit: float) -> Trials:
    """The trials within `limit`, with more of them wherever a rate's profile crosses it."""
    count = problem.model.compartments
    for column in range(count, 2 * count):
        profile = best_for_each_rate(trials, column)
        inside = trials.deviance[profile] <= limit
        crossings = np.flatnonzero(inside[1:] != inside[:-1])
        for left in {*crossings[:1], *crossings[-1:]}:
            ends = trials.parameters[profile[[left, left + 1]]]
            starts = np.repeat(ends[[int(inside[left + 1])]], 64, axis=0)
            starts[:, column] = np.linspace(ends[0, column], ends[1, column], 64)
            finer = at_rates(problem, starts[:, count:])
            if count > 1:
                finer = minimise(problem, finer.parameters, np.arange(4) != column, steps=30, tolerance=1e-5)
            trials = joined(trials, finer)
    inside = trials.deviance <= limit
    return Trials(fast_first(trials.parameters[inside]), limit - trials.deviance[inside])


def extremes(problem: Problem, supported: Trials) -> Array:
    """The supported curves, each scaled down and up as far as its spare deviance allows."""
    problem, count = problem.for_search, problem.model.compartments
    parts = batches(len(supported.parameters), len(problem.conc))
    matrices = np.concatenate([problem.state(supported.parameters[part]).curvature for part in parts])
    curvature = matrices[:, :count, :count].sum(axis=(1, 2))
    reach = np.sqrt(
        problem.measured * np.expm1(supported.deviance / problem.measured) / np.maximum(curvature, 1e-30)
    )
    down, up = -reach, reach
    if problem.error == "constant":
        down, up = np.log(np.maximum(1 - reach, 1e-30)), np.log1p(reach)
    amplitudes = np.repeat([1.0, 0.0], count)
    return np.vstack(
        [supported.parameters + np.minimum(shift, 70)[:, None] * amplitudes for shift in (down, up)]
    )
