"""The statistical settings of an evaluation, which a study plan fixes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from analysis.errors import InputError

MOST_RESAMPLES = 100_000

# The first choice of each is its default.
CHOICES: dict[str, dict[Any, str]] = {
    "model": {"first-order": "First order", "soil-decline": "Declining soil", "biphasic": "Biphasic"},
    "method": {"simultaneous": "Simultaneous", "sequential": "Sequential"},
    "background": {
        "auto": "Constant, if measurable",
        "none": "None",
        "constant": "Constant",
        "initial": "Initial, then eliminated",
    },
    "error": {"constant": "Constant", "proportional": "Proportional", "lognormal": "Lognormal"},
    "censored": {"likelihood": "By likelihood", "half": "Half the limit", "exclude": "Left out"},
    "steady_rule": {"range": "Largest ÷ smallest ≤ 1.2", "mean": "Each within 20 % of their mean"},
    "steady_interval": {2: "At least 2 days apart", 7: "At least 7 days apart"},
}

LABELS = {
    "model": "Model",
    "method": "Method",
    "background": "Background",
    "error": "Error model",
    "censored": "Values below a limit",
    "steady_rule": "Steady-state rule",
    "steady_interval": "Steady-state samples",
    "bootstrap": "Bootstrap resamples",
    "seed": "Seed",
}


@dataclass(frozen=True)
class Options:
    model: str = "first-order"
    method: str = "simultaneous"
    background: str = "auto"
    error: str = "constant"
    censored: str = "likelihood"
    steady_rule: str = "range"
    steady_interval: int = 2
    bootstrap: int = 0
    seed: int = 317

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in list(choices):
                raise InputError(f"{name} is “{value}”. Choose from: {', '.join(map(str, choices))}.")
        for name, most in (("bootstrap", MOST_RESAMPLES), ("seed", 2**63 - 1)):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, int) or not 0 <= value <= most:
                raise InputError(f"{name} is “{value}”. Give a whole number from 0 to {most}.")

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Options":
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in values if name not in known]:
            raise InputError(f"Unknown setting “{unknown[0]}”. The settings are: {', '.join(known)}.")
        return cls(**values)

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)
