"""Uptake and elimination kinetics (Annex 2). `result` documents what the functions return."""

from analysis.kinetics.ratios import correct_for_growth, ratio_of_means, with_factor
from analysis.kinetics.result import Estimate, Fit

__all__ = ["Estimate", "Fit", "correct_for_growth", "ratio_of_means", "with_factor"]
