"""The soil during uptake: its mean, or its decline by equation 5."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from analysis.kinetics.data.inputs import Array, Data
from analysis.kinetics.estimation.decline import decline_problem
from analysis.kinetics.solver.identifiability import Optimum, has_enough_values, optimise
from analysis.kinetics.solver.sandwich import Source, linearise

NOTABLE_LOSS = 0.2  # over the uptake phase
NOT_CLEAN = 0.02  # of the exposure, which is also about the share that it adds to the worms' last residue


@dataclass(frozen=True)
class Exposure:
    start: float  # Cs, or C0
    k0: float = 0.0
    source: Source | None = None  # of error in ln start and k0


def analyses(data: Data) -> tuple[Array, Array]:
    """The times and values of the independent analyses.

    Where every sampling time repeats one value for all its replicates, each is one analysis, copied.
    """
    if data.soil_time.size:
        times, first, place = np.unique(data.soil_time, return_index=True, return_inverse=True)
        if len(times) > 1 and (data.soil == data.soil[first][place]).all():
            return times, data.soil[first]
    return data.soil_time, data.soil


def standard_error(data: Data) -> float | None:
    values = analyses(data)[1]
    if len(values) < 2:
        return None
    return float(values.std(ddof=1) / np.sqrt(len(values))) if np.ptp(values) else 0.0


def constant_exposure(data: Data) -> Exposure:
    mean, se = float(data.soil.mean()), standard_error(data)
    return Exposure(
        mean, source=Source.of_mean(np.array([se / mean, 0]), len(analyses(data)[1]) - 1) if se else None
    )


@lru_cache(maxsize=2)  # each model of a comparison asks several times
def soil_decline(data: Data) -> Optimum | None:
    """Equation 5, where the soil analyses determine it."""
    if not data.soil_time.size:
        return None
    problem = decline_problem(*analyses(data))
    if not has_enough_values(problem):  # copies at only two times still define a decline
        problem = decline_problem(data.soil_time, data.soil)
    if not has_enough_values(problem):
        return None
    optimum = optimise(problem)
    return None if optimum.no_signal or optimum.may_be_infinite else optimum


def declining_exposure(decline: Optimum) -> Exposure:
    start, k0 = np.exp(decline.parameters).tolist()
    # k0 itself, not its logarithm, is carried on: a stable soil still leaves k0 uncertain around zero.
    source = linearise(decline.problem, decline.parameters, np.ones(2, dtype=bool)).source.through(
        np.diag([1, k0])
    )
    return Exposure(start, k0, source)


def loss_during_uptake(data: Data) -> float | None:
    """The share of the test item that the soil lost, if that is both notable and beyond its scatter."""
    days, values = data.soil_time, data.soil
    if not days.size or not np.ptp(days):
        return None
    centred = days - days.mean()
    slope = centred @ values / (centred @ centred)
    # No exponential loses a notable share where a straight line loses under a quarter of that.
    if -slope * data.uptake < NOTABLE_LOSS / 4 * values.mean():
        return None
    if (decline := soil_decline(data)) is None:
        first, last = values[days == days.min()].mean(), values[days == days.max()].mean()
        return (
            float(min(1 - last / first, 1))
            if last < (1 - NOTABLE_LOSS) * first and _stands_out(days, values)
            else None
        )
    loss = -float(np.expm1(-np.exp(decline.parameters[1]) * data.uptake))
    return loss if loss >= NOTABLE_LOSS and not decline.may_be_zero else None


def left_in_clean_soil(data: Data) -> float | None:
    """The share of the exposure that went on in the clean soil, if that is notable and beyond the scatter."""
    clean, control = data.clean_soil, data.control_soil
    if not clean.size:
        return None
    own = float(control.mean()) if control.size else 0.0
    excess = float(clean.mean()) - own
    se = np.sqrt(sum(each.var(ddof=1) / each.size for each in (clean, control) if each.size > 1))
    added = data.soil.mean() + data.own_in_soil - (own if data.soil_time.size else 0)
    return excess / added if excess > max(NOT_CLEAN * added, 2 * se) and added > 0 else None


def _stands_out(days: Array, values: Array) -> bool:
    """Whether the first sampling time lies above the rest, where equation 5 cannot be fitted."""
    first = days == days.min()
    if (df := len(values) - 2) < 1:
        return True
    pooled = (values[first].var() * first.sum() + values[~first].var() * (~first).sum()) / df
    se = np.sqrt(pooled * (1 / first.sum() + 1 / (~first).sum()))
    return bool(values[first].mean() - values[~first].mean() > stdtrit(df, 0.975) * se)
