"""The reported figures as functions of the parameters, and their intervals or bounds.

The parameters here are the curve's, followed by three that come from other data: ln Cs (or ln C0), k0 and
the background.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.kinetics.data.inputs import Array
from analysis.kinetics.ratios import WIDEST
from analysis.kinetics.result import Estimate
from analysis.kinetics.solver.identifiability import Optimum
from analysis.kinetics.solver.sandwich import Source, half_widths

LOG_SOIL, K0, BACKGROUND = -3, -2, -1
LINEAR_BELOW = 4  # ke × the length of the study
FAST, SLOW, ALL = slice(0, 1), slice(-1, None), slice(None)


@dataclass(frozen=True)
class Quantity:
    log: Callable[[Array], Array]  # of rows of parameters
    open_at_zero: str = ""  # the end of its interval that is lost if the slowest rate may be zero
    open_at_infinity: str = ""  # and if the fastest may be infinite
    needs_two: bool = False

    def lost_ends(self, optimum: Optimum) -> set[str]:
        if self.needs_two and optimum.one_suffices:
            return {"low", "high"}
        return {self.open_at_zero * optimum.may_be_zero, self.open_at_infinity * optimum.may_be_infinite} - {
            ""
        }


def _log_ks(parameters: Array) -> Array:
    return parameters[:, : (parameters.shape[1] - 3) // 2] - parameters[:, LOG_SOIL, None]


def _log_ke(parameters: Array) -> Array:
    return parameters[:, (parameters.shape[1] - 3) // 2 : LOG_SOIL]


def _ks(part: slice) -> Callable[[Array], Array]:
    return lambda parameters: np.logaddexp.reduce(_log_ks(parameters)[:, part], axis=1)


def _ke(part: slice) -> Callable[[Array], Array]:
    return lambda parameters: _log_ke(parameters)[:, part][:, 0]


def _baf(part: slice) -> Callable[[Array], Array]:
    return lambda parameters: np.logaddexp.reduce(
        (_log_ks(parameters) - _log_ke(parameters))[:, part], axis=1
    )


def _log_t95(parameters: Array) -> Array:
    """When the compartments together are 5 % short of steady state. Newton's steps approach it from below."""
    rates = np.exp(_log_ke(parameters))
    log_shares = _log_ks(parameters) - _log_ke(parameters) - _baf(ALL)(parameters)[:, None]
    days = np.zeros((len(parameters), 1))
    for _ in range(40):
        short = np.exp(log_shares - rates * days)
        total = short.sum(axis=1, keepdims=True)
        days += np.log(20 * total) * total / (short * rates).sum(axis=1, keepdims=True)
    return np.log(days[:, 0])


ONE_COMPARTMENT = {
    "ks": Quantity(_ks(ALL), "", "high"),
    "ke": Quantity(_ke(SLOW), "low", "high"),
    "baf_k": Quantity(_baf(ALL), "high", ""),
}
TWO_COMPARTMENTS = {
    **ONE_COMPARTMENT,
    "ke": Quantity(_ke(SLOW), "low", "", needs_two=True),
    "t95": Quantity(_log_t95, "high", "", needs_two=True),
    "fast_ks": Quantity(_ks(FAST), "", "high", needs_two=True),
    "fast_ke": Quantity(_ke(FAST), "", "high", needs_two=True),
    "fast_baf_k": Quantity(_baf(FAST), needs_two=True),
    "slow_ks": Quantity(_ks(SLOW), needs_two=True),
    "slow_baf_k": Quantity(_baf(SLOW), "high", "", needs_two=True),
}


def estimate_all(
    quantities: dict[str, Quantity],
    optimum: Optimum,
    parameters: Array,
    sources: list[Source],
    supported: Array | None,
) -> dict[str, Estimate]:
    """`sources` begins with the fitted values. `supported` are the extreme curves, if a rate is open."""
    steps = 1e-4 * np.eye(len(parameters))
    nearby = np.vstack([parameters, parameters + steps, parameters - steps])
    logs = np.array([quantity.log(nearby) for quantity in quantities.values()])
    above, below = np.split(logs[:, 1:], 2, axis=1)
    gradients = (above - below) / 2e-4
    errors, widths = np.linalg.norm(gradients @ sources[0].ordinary, axis=1), half_widths(sources, gradients)
    ke = list(quantities).index("ke")
    leans = _leans(optimum, gradients @ np.hstack([source.observed for source in sources]), ke, widths[ke])
    if supported is not None:
        outside = half_widths(sources[1:], gradients)
        supported = np.hstack([supported, np.tile(parameters[LOG_SOIL:], (len(supported), 1))])
    estimates = {}
    for row, (name, quantity) in enumerate(quantities.items()):
        log_value, lost = logs[row, 0], quantity.lost_ends(optimum)
        lean = leans[row] if quantity.open_at_zero else 1
        low, high = log_value - widths[row] / lean, log_value + widths[row] * lean
        if supported is not None:
            reach = quantity.log(supported)
            least, most = reach.min(), reach.max()
            if lost:
                low, high = least - outside[row], most + outside[row]
            else:
                low = min(low, log_value - math.hypot(log_value - least, outside[row]))
                high = max(high, log_value + math.hypot(most - log_value, outside[row]))
        estimates[name] = _reported(log_value, errors[row], low, high, lost)
    return estimates


def _leans(optimum: Optimum, effects: Array, ke: int, half_width: float) -> Array:
    """The factor by which each interval leans upward, where row `ke` is the slowest rate.

    In a study that is short beside 1 ÷ ke, the curve is linear in ke and not in its logarithm. Intervals
    that are symmetric on the log scale then miss too many slow rates, and so too many high BAFs.
    """
    directions = effects / (np.linalg.norm(effects, axis=1, keepdims=True) + 1e-150)
    leans = 1 + half_width / 2 * np.maximum(-directions @ directions[ke], 0)
    turnovers = math.exp(optimum.parameters[-1]) * optimum.problem.model.duration
    leans[ke] = 1 / (1 + half_width / 2 * LINEAR_BELOW / (LINEAR_BELOW + turnovers))
    return leans


def _reported(log_value: float, log_se: float, low: float, high: float, lost: set[str]) -> Estimate:
    if not lost:
        lost = {
            end for end, reach in (("low", log_value - low), ("high", high - log_value)) if not reach < WIDEST
        }
    # A bound that the scatter has pushed to nothing is no bound.
    low_end = None if "low" in lost or not min(log_value, high) - 40 < low < 300 else math.exp(low)
    high_end = None if "high" in lost or not -300 < high < max(log_value, low) + 40 else math.exp(high)
    if lost:
        return Estimate(low=low_end, high=high_end)
    return Estimate(math.exp(log_value), math.exp(log_value) * float(log_se), low_end, high_end)
