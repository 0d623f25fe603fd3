"""The fitted curves at times dense enough to draw, with their pointwise 95 % bands."""

import math
from dataclasses import replace

import numpy as np

from analysis.kinetics.data.inputs import Array
from analysis.kinetics.estimation.exposure import Exposure
from analysis.kinetics.estimation.methods import by_outside_parameters
from analysis.kinetics.estimation.solution import Solution
from analysis.kinetics.models.curves import Model
from analysis.kinetics.result import Curve
from analysis.kinetics.solver.sandwich import Source, half_widths

# Closer together at the start of a phase, where the curve bends most.
STEPS = np.linspace(0, 1, 61) ** 2


def worm_curve(solution: Solution, uptake: float, last: float, with_band: bool) -> Curve:
    time = STEPS * min(uptake, last)
    if solution.problem.model.since_transfer.any():
        since = max(last - uptake, solution.problem.model.since_transfer.max())
        time = np.append(STEPS * uptake, uptake + STEPS[1:] * since)
    model: Model = replace(
        solution.problem.model, exposed=np.minimum(time, uptake), since_transfer=np.maximum(time - uptake, 0)
    )
    parameters = solution.fitted.parameters
    values, jacobian = model.evaluate(parameters[None])
    gradients = np.vstack([jacobian[0], 0 * time, by_outside_parameters(model, parameters)]).T
    return _curve(time, values[0], gradients, solution.sources if with_band else [])


def soil_curve(exposure: Exposure, uptake: float) -> Curve:
    time = STEPS * uptake
    values = exposure.start * np.exp(-exposure.k0 * time)
    return _curve(
        time, values, np.column_stack([values, -time * values]), [exposure.source] if exposure.source else []
    )


def _curve(time: Array, values: Array, gradients: Array, sources: list[Source]) -> Curve:
    if not sources:
        return Curve(time.tolist(), values.tolist(), [], [])
    half, positive = half_widths(sources, gradients), values > 0
    ratio = half / np.where(positive, np.maximum(values, half * 1e-100), 1)
    # On the log scale, like the parameters. Beyond a factor of e the upper edge goes on along its tangent.
    low = np.where(positive, values * np.exp(-ratio), values - half)
    high = np.where(ratio < 1, values * np.exp(np.minimum(ratio, 1)), math.e * half)
    return Curve(
        time.tolist(), values.tolist(), low.tolist(), np.where(positive, high, values + half).tolist()
    )
