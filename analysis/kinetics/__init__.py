"""Uptake and elimination kinetics (Annex 2 and beyond). `result` documents what the functions return."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.kinetics.result import Estimate, Fit

if TYPE_CHECKING:
    from analysis.kinetics.comparison import compare
    from analysis.kinetics.estimation.decline import fit_decline
    from analysis.kinetics.fitting import fit
    from analysis.kinetics.ratios import correct_for_growth, quotient, ratio_of_means, with_factor

__all__ = [
    "Estimate",
    "Fit",
    "compare",
    "correct_for_growth",
    "fit",
    "fit_decline",
    "quotient",
    "ratio_of_means",
    "with_factor",
]
_MODULES = {"compare": "comparison", "fit": "fitting", "fit_decline": "estimation.decline"}


def __getattr__(name: str) -> Any:
    # SciPy is slow to load, and a page that shows a stored result needs only `result` and `models`.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'ratios')}"), name)
