"""Equations 1–7, 10 and 11 as one family: a background plus one or two compartments.

Parameters are logarithms, in rows so that many curves are computed at once: first each compartment's
amplitude (ks·Cs, or the starting concentration of a plain decline), then each compartment's rate.
"""

from dataclasses import dataclass

import numpy as np

from analysis.kinetics.data.inputs import Array

RATE_SPACING = 0.3  # of the grid of ln rates; an exponential changes little over it
MOST_RATES = 150


@dataclass(frozen=True)
class Model:
    exposed: Array  # days in the treated soil
    since_transfer: Array
    compartments: int = 1
    k0: float = 0.0
    background: float = 0.0
    background_eliminated: bool = False  # at the slowest rate
    decline_only: bool = False  # equations 5 and 10: each compartment starts full

    def shapes(self, rates: Array) -> tuple[Array, Array]:
        """Each rate's curve at unit amplitude, and its derivative by ln rate. Rows are the last axis."""
        rate = rates[..., None]
        remaining = np.exp(-rate * self.since_transfer)
        if self.decline_only:
            return remaining, -rate * self.since_transfer * remaining
        # Equation 6 as t·e^(−min(ke, k0)·t)·(1 − e^(−u))/u with u = |ke − k0|·t, which never cancels.
        days = self.exposed
        u = np.maximum(np.abs(rate - self.k0) * days, 1e-100)
        lost = -np.expm1(-u)
        mean = lost / u
        slope = np.where(u < 1e-5, u / 3 - 0.5, (1 - lost - mean) / u)
        if self.k0:
            remaining = remaining * np.exp(-np.minimum(rate, self.k0) * days)
            slope = np.where(rate < self.k0, -mean - slope, slope)
        remaining = remaining * days
        return remaining * mean, rate * remaining * (days * slope - self.since_transfer * mean)

    def offset(self, slowest: Array) -> Array:
        rate = slowest[..., None] * self.background_eliminated
        return self.background * np.exp(-rate * (self.exposed + self.since_transfer))

    def evaluate(self, parameters: Array) -> tuple[Array, Array]:
        """Concentrations (curves × rows) and their derivatives (curves × parameters × rows)."""
        amplitudes = np.exp(parameters[:, : self.compartments, None])
        rates = np.exp(parameters[:, self.compartments :])
        shapes, by_rate = self.shapes(rates)
        parts, by_rate = amplitudes * shapes, amplitudes * by_rate
        offset: Array | float = self.background
        if self.background_eliminated:
            slowest = rates.min(axis=1)
            offset = self.offset(slowest)
            days = self.exposed + self.since_transfer
            by_rate[np.arange(len(rates)), rates.argmin(axis=1)] -= slowest[:, None] * days * offset
        return parts.sum(axis=1) + offset, np.concatenate([parts, by_rate], axis=1)

    def at(self, parameters: Array) -> Array:
        return self.evaluate(parameters[None])[0][0]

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
