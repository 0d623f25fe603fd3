"""What a kinetic model is made of. `catalogue` has the models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from analysis.kinetics.data.inputs import Array
from analysis.kinetics.models.curves import Term
from analysis.options import CHOICES

# What the data may leave open: the slowest rate may be zero, the fastest infinite, a compartment needless.
ZERO, INFINITE, NEEDLESS = "zero", "infinite", "needless"
LOW, HIGH, BOTH = ("low",), ("high",), ("low", "high")


@dataclass(frozen=True)
class Figure:
    """A reported figure."""

    of: Callable[[Array, Array], Any]  # of `Curves.constants`; it must take complex numbers too
    loses: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the ends lost to what is open
    leans_with: tuple[str, ...] = ()  # the figures of the slow rates that skew its interval
    ceiling: float | None = None  # where zero is an ordinary result: its most. The interval is then linear
    name: str = ""  # in tables, where it is one of the model's own
    unit: str = ""  # in which {baf} is the unit of the BAF
    in_statement: str = ""  # its name at the start of a sentence, where it belongs among the main results

    def lost_ends(self, left_open: frozenset[str]) -> set[str]:
        return {end for what in left_open for end in self.loses.get(what, ())}


@dataclass(frozen=True)
class Circumstances:
    """What a study shows before any curve is fitted to its worms."""

    soil_dates: int  # of analysis during uptake
    soil_spread: float  # the highest of their means ÷ the lowest
    soil_declines: bool | None  # significantly; None where equation 5 cannot be fitted
    soil_loss: float | None  # a share, where it is notable
    soil_wanders: bool  # notably, and neither as a constant nor as equation 5
    left_in_clean_soil: float | None  # a share of the exposure, where it is notable
    elimination_points: int
    metal: bool
    purged: bool | None  # None where that is not known
    metabolite_share: float | None  # of the whole residue; None where no metabolite was measured


@dataclass(frozen=True)
class Equation:
    """In the notation of the report's formulas. {B} stands for the background's term."""

    formula: str
    numbers: Mapping[str, int] = field(default_factory=dict)  # in Annex 2, for each kind of background


def _nothing(found: Circumstances) -> str:
    return ""


@dataclass(frozen=True, kw_only=True)
class Model:
    key: str
    # The curve.
    soil: Literal["constant", "declining", "measured"] = "constant"
    compartments: int = 1
    term: Term | None = None
    has_metabolites: bool = False
    has_sequential_method: bool = False
    # What it reports.
    figures: Mapping[str, Figure]
    rate_of: str = ""  # what ke and the half-life belong to, where that is not the whole residue
    no_plateau: str = ""  # why there is no BAF_K
    # When it is offered and recommended. A sentence, or nothing.
    obstacle: Callable[[Circumstances], str] = _nothing
    cause: Callable[[Circumstances], str] = _nothing
    head_start: float = 0.0  # in AICc, where the study shows its cause
    explains: str = ""  # what it means that this model fits better
    proviso: str = ""  # where it fits better, but the study does not show its cause
    # In the report.
    description: str
    equations: tuple[Equation, ...]
    symbols: str = ""

    @property
    def label(self) -> str:
        return CHOICES["model"][self.key]

    @property
    def name(self) -> str:
        """To stand in "the … model"."""
        return self.label.lower().replace(" ", "-")

    @property
    def own_figures(self) -> dict[str, Figure]:
        """Each is a field of `Fit` under its key."""
        return {key: figure for key, figure in self.figures.items() if figure.name}
