"""A result's figures, with its units on the axes and its excluded values marked."""

from typing import Any

from analysis import plots
from analysis.evaluation.result import Result


def draw(name: str, result: Result, **layout: Any) -> bytes:
    """`name` and `layout` are those of `plots.draw`."""
    assert result.fit
    return plots.draw(
        name,
        result.fit,
        worm_unit=f"{result.unit} {result.worm_basis}".removesuffix("unstated").strip(),
        soil_unit=f"{result.unit} {result.soil_basis}".removesuffix("unstated").strip(),
        excluded=[
            (each.time, each.value) for each in result.samples if each.excluded and each.value is not None
        ],
        **layout,
    )
