"""Whether the data tell each rate from zero and from infinity, and what they support when they do not."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from analysis.kinetics.data.inputs import Array
from analysis.kinetics.models.definition import INFINITE, NEEDLESS, ZERO
from analysis.kinetics.solver.likelihood import Problem
from analysis.kinetics.solver.optimiser import (
    FAR_BEHIND,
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

LOOSE_NODES = 4  # of the grid of rates, which is a factor of about 4


@dataclass(frozen=True)
class Optimum:
    problem: Problem
    parameters: Array
    no_signal: bool = False  # the values do not rise above the background
    may_be_zero: bool = False  # the slowest rate
    may_be_infinite: bool = False  # the fastest rate
    one_suffices: bool = False  # of two compartments
    # Where a rate is open or loose: the curves in the 95 % region, and the deviance that each has to spare.
    supported: Trials | None = None

    @property
    def free(self) -> np.ndarray:
        """The parameters that have a standard error."""
        free = np.ones(len(self.parameters), dtype=bool)
        free[-1] &= not self.may_be_zero
        free[self.problem.model.amplitudes] &= not self.may_be_infinite
        return free

    @property
    def left_open(self) -> frozenset[str]:
        found = {ZERO: self.may_be_zero, INFINITE: self.may_be_infinite, NEEDLESS: self.one_suffices}
        return frozenset(what for what, is_open in found.items() if is_open)


def has_enough_values(problem: Problem) -> bool:
    model = problem.model
    used = model.informative & ~problem.below
    moments = model.since_transfer[used] + 1j * model.exposed[used] * (not model.decline_only)
    return problem.df > 0 and len(np.unique(moments)) >= model.size


def optimise(problem: Problem) -> Optimum:
    grid, optima = search(problem)
    count, least = problem.model.compartments, optima.deviance.min()
    # An amplitude cannot fall below zero, so the test for it is one-sided.
    plausible, allowance = least + allowance_of(problem, 0.95), allowance_of(problem, 0.975)
    rates = np.exp(problem.log_rates) if problem.model.background_eliminated else np.zeros(1)
    if problem.deviance(problem.model.offset(rates)).min() <= plausible:
        return Optimum(problem, optima.best, no_signal=True)
    one_suffices = False
    if count == 1:
        at_zero, at_infinity = grid.deviance[[0, -1]]
    else:
        slow, fast = _profiles_of_two(problem, grid)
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
    # Beside a term with no rate, a loosely held ke has a tail toward fast rates that no sandwich shows.
    loose = problem.model.term and (grid.deviance <= least + allowance).sum() > LOOSE_NODES
    if optimum.free.all() and not loose:
        return optimum
    allowance = allowance_of(problem, 0.975, _understatement(optimum))
    region = _region(problem, joined(grid, optima), least + allowance)
    if optimum.free.all():
        faster = region.parameters[:, -1] >= optimum.parameters[-1]
        region = Trials(region.parameters[faster], region.deviance[faster])
    return replace(optimum, supported=region)


def _understatement(optimum: Optimum) -> float:
    """How many times the sandwich variance of a slow or loose rate exceeds what the likelihood implies."""
    if optimum.may_be_infinite:
        return 1.0
    source = linearise(optimum.problem, optimum.parameters, np.ones_like(optimum.free)).source
    sandwich, expected, ordinary = (
        float(each[-1] @ each[-1]) for each in (source.observed, source.expected, source.ordinary)
    )
    if not ordinary:
        return 1.0
    return max(sandwich / ordinary, 1.0) if optimum.may_be_zero else expected / ordinary


def allowance_of(problem: Problem, level: float, inflation: float = 1.0) -> float:
    """The rise in deviance at which the F test for one parameter rejects."""
    return float(problem.measured * np.log1p(inflation * stdtrit(problem.df, level) ** 2 / problem.df))


def _profiles_of_two(problem: Problem, grid: Trials) -> tuple[Trials, Trials]:
    """Of the slow rate and of the fast one, in one descent."""
    slow, fast = (best_for_each_rate(grid, column) for column in (3, 2))
    free = np.arange(4) != np.repeat([3, 2], [len(slow), len(fast)])[:, None]
    starts = grid.parameters[np.concatenate([slow, fast])]
    both = minimise(problem, starts, free, steps=60, tolerance=1e-5, margin=FAR_BEHIND)
    return Trials(*(each[: len(slow)] for each in both)), Trials(*(each[len(slow) :] for each in both))


def _region(problem: Problem, trials: Trials, limit: float) -> Trials:
    """The trials within `limit`, with more of them wherever a rate's profile crosses it."""
    count = problem.model.amplitudes
    for column in range(count, problem.model.size):
        profile = best_for_each_rate(trials, column)
        inside = trials.deviance[profile] <= limit
        crossings = np.flatnonzero(inside[1:] != inside[:-1])
        if not len(crossings):
            continue
        between = []
        for left in {crossings[0], crossings[-1]}:
            ends = trials.parameters[profile[[left, left + 1]]]
            between.append(starts := np.repeat(ends[[int(inside[left + 1])]], 64, axis=0))
            starts[:, column] = np.linspace(ends[0, column], ends[1, column], 64)
        finer = at_rates(problem, np.vstack(between)[:, count:])
        if problem.model.compartments > 1:
            finer = minimise(problem, finer.parameters, np.arange(4) != column, steps=30, tolerance=1e-5)
        trials = joined(trials, finer)
    inside = trials.deviance <= limit
    return Trials(fast_first(trials.parameters[inside]), limit - trials.deviance[inside])


def extremes(problem: Problem, supported: Trials) -> Array:
    """The supported curves, each scaled down and up as far as its spare deviance allows."""
    problem, count = problem.for_search, problem.model.amplitudes
    parts = batches(len(supported.parameters), len(problem.conc))
    matrices = np.concatenate([problem.state(supported.parameters[part]).curvature for part in parts])
    curvature, spare = (
        matrices[:, :count, :count],
        problem.measured * np.expm1(supported.deviance / problem.measured),
    )
    together = np.sqrt(spare / np.maximum(curvature.sum(axis=(1, 2)), 1e-30))
    reach = np.repeat(together[None, :, None], count, axis=2)
    if problem.model.term:
        reach = np.concatenate([reach, each_in_turn(curvature, spare)])
    return shifted(supported.parameters, reach, linear=problem.error == "constant")


def each_in_turn(curvature: Array, spare: Array) -> Array:
    """The steps (amplitudes × curves × amplitudes) that take each furthest, with the others adjusting."""
    sizes = np.sqrt(np.maximum(np.einsum("bii->bi", curvature), 1e-100))
    scaled = curvature / sizes[:, None] / sizes[:, :, None]
    inverse = np.linalg.inv(scaled + 1e-9 * np.eye(sizes.shape[1]))
    steps = inverse / np.sqrt(np.einsum("bii->bi", inverse))[:, :, None] / sizes[:, None]
    return (steps * np.sqrt(spare)[:, None, None]).transpose(1, 0, 2)


def shifted(parameters: Array, reach: Array, linear: bool) -> Array:
    """Each curve with its amplitudes moved both ways by every one of the relative steps in `reach`."""
    steps = np.concatenate([-reach, reach])
    logs = np.log(np.maximum(1 + steps, 1e-30)) if linear else steps
    moved = np.tile(parameters, (len(steps), 1, 1))
    moved[:, :, : reach.shape[2]] += np.clip(logs, -70, 70)
    return moved.reshape(-1, parameters.shape[1])
