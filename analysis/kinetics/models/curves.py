"""A model's curves at given times: a background, one or two compartments, and perhaps a term with no rate.

Parameters are logarithms, in rows so that many curves are computed at once: first the amplitudes (ks·Cs,
or the starting concentration of a plain decline), then each compartment's rate.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from analysis.kinetics.data.inputs import Array
from analysis.kinetics.models.courses import CONSTANT, Constant

RATE_SPACING = 0.3  # of the grid of ln rates; an exponential changes little over it
MOST_RATES = 150

Term = Callable[[Array, Array], Array]  # at unit amplitude, of the days in spiked and in clean soil


@dataclass(frozen=True)
class Curves:
    exposed: Array  # days in the treated soil
    since_transfer: Array
    compartments: int = 1
    soil: Constant = CONSTANT
    background: float = 0.0
    background_eliminated: bool = False  # at the slowest rate
    decline_only: bool = False  # equations 5 and 10: each compartment starts full
    term: Term | None = None

    @property
    def amplitudes(self) -> int:
        return self.compartments + (self.term is not None)

    @property
    def size(self) -> int:
        """The number of parameters that these rows must determine."""
        return self.amplitudes + self.compartments

    @property
    def is_amplitude(self) -> np.ndarray:
        return np.arange(self.size) < self.amplitudes

    def shapes(self, rates: Array) -> tuple[Array, Array]:
        """Each rate's curve at unit amplitude, and its derivative by ln rate. Rows are the last axis."""
        rate = rates[..., None]
        if not self.decline_only:
            return self.soil.response(rate, self.exposed, self.since_transfer)
        remaining = np.exp(-rate * self.since_transfer)
        return remaining, -rate * self.since_transfer * remaining

    def with_term(self, shapes: Array) -> Array:
        """From the compartments' shapes (curves × compartments × rows) to one for each amplitude."""
        if self.term is None:
            return shapes
        term = self.term(self.exposed, self.since_transfer)
        return np.concatenate([shapes, np.broadcast_to(term, (len(shapes), 1, len(term)))], axis=1)

    def offset(self, slowest: Array) -> Array:
        rate = slowest[..., None] * self.background_eliminated
        return self.background * np.exp(-rate * (self.exposed + self.since_transfer))

    def evaluate(self, parameters: Array) -> tuple[Array, Array]:
        """Concentrations (curves × rows) and their derivatives (curves × parameters × rows)."""
        count, natural = self.amplitudes, np.exp(parameters)
        amplitudes, rates = natural[:, :count, None], natural[:, count:]
        shapes, by_rate = self.shapes(rates)
        jacobian = np.empty((len(parameters), self.size, len(self.exposed)))
        parts = np.multiply(amplitudes, self.with_term(shapes), out=jacobian[:, :count])
        by_rate = np.multiply(amplitudes[:, : self.compartments], by_rate, out=jacobian[:, count:])
        offset: Array | float = self.background
        if self.background_eliminated:
            slowest = rates.min(axis=1)
            offset = self.offset(slowest)
            days = self.exposed + self.since_transfer
            by_rate[np.arange(len(rates)), rates.argmin(axis=1)] -= slowest[:, None] * days * offset
        return reduce(np.add, parts.transpose(1, 0, 2)) + offset, jacobian

    def at(self, parameters: Array) -> Array:
        return self.evaluate(parameters[None])[0][0]

    def by_outside(self, parameters: Array) -> Array:
        """The curve's derivatives by what other data give: the shape of the soil, then the background."""
        shape, here = self.soil.parameters, self.at(parameters)
        step = 1e-6 / max(self.exposed.max(), 1e-30)
        moved = (self.soil.with_parameters(each) for each in shape + step * np.eye(len(shape)))
        by_soil = [(replace(self, soil=soil).at(parameters) - here) / step for soil in moved]
        slowest = np.exp(parameters[self.amplitudes :].min())
        return np.array([*by_soil, replace(self, background=1.0).offset(slowest)])

    def constants(self, parameters: Array) -> tuple[Array, Array]:
        """The amplitudes ÷ Cs and the rates, a row each, from rows of parameters that go on with ln Cs."""
        count, logs = self.amplitudes, parameters.T
        return np.exp(logs[:count] - logs[self.size]), np.exp(logs[count : self.size])

    @property
    def informative(self) -> np.ndarray:
        """Rows that depend on the parameters: day 0 does not."""
        return (self.exposed > 0) | self.decline_only

    @property
    def duration(self) -> float:
        return float((self.since_transfer + self.exposed * (not self.decline_only)).max())

    def log_rates(self) -> Array:
        """A grid over every rate that these times can tell apart. Its ends stand for zero and infinity."""
        spans = np.concatenate([self.since_transfer, self.exposed * (not self.decline_only)])
        longest = self.duration
        shortest = max(float(spans[spans > 0].min()), longest * 1e-9)
        low, high = np.log(0.01 / longest), np.log(40 / shortest)
        steps = np.linspace(low, high, min(int((high - low) / RATE_SPACING) + 2, MOST_RATES))
        return np.concatenate(
            [low - np.array([9.0, 6, 4, 2.5, 1.5, 0.7]), steps, high + np.array([0.7, 1.5])]
        )
