"""Uptake and elimination kinetics (Annex 2). `result` documents what the functions return."""

from analysis.kinetics.comparison import compare
from analysis.kinetics.estimation.decline import fit_decline
from analysis.kinetics.fitting import fit
from analysis.kinetics.ratios import correct_for_growth, ratio_of_means, with_factor
from analysis.kinetics.result import Estimate, Fit

__all__ = [
    "Estimate",
    "Fit",
    "compare",
    "correct_for_growth",
    "fit",
    "fit_decline",
    "ratio_of_means",
    "with_factor",
]
