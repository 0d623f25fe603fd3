"""The science of OECD Test Guideline 317, as plain functions."""

from typing import TYPE_CHECKING, Any

from analysis.on_demand import modules_of

if TYPE_CHECKING:
    from analysis import plots
    from analysis.kinetics import fit

__all__ = ["fit", "plots"]


def __getattr__(name: str) -> Any:
    module = modules_of(__name__)
    return module("kinetics").fit if name == "fit" else module(name)
