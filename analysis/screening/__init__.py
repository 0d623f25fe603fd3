"""Three published earthworm models, for predicting before a test and comparing after it."""

from typing import TYPE_CHECKING

from analysis.on_demand import modules_of

if TYPE_CHECKING:
    from analysis.screening import answer, batch, catalogue, context, plots, text
else:
    __getattr__ = modules_of(__name__)

__all__ = ["answer", "batch", "catalogue", "context", "plots", "text"]
