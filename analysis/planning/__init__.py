"""Before a study starts: whether its concentrations can be measured, and what its schedule can show."""

from typing import TYPE_CHECKING

from analysis.on_demand import modules_of

if TYPE_CHECKING:
    from analysis.planning import design, planner, plots, prefill
else:
    __getattr__ = modules_of(__name__)

__all__ = ["design", "planner", "plots", "prefill"]
