"""The science of OECD Test Guideline 317, as plain functions."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.kinetics import fit

__all__ = ["fit"]


def __getattr__(name: str) -> Any:
    # SciPy takes most of a second to load, and the web pages need only the rest of this package.
    if name == "fit":
        from analysis.kinetics import fit

        return fit
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
