"""Figures drawn from a `Fit` alone, so that a stored result gives the same bytes again.

svg = draw("curve", Fit.from_dict(stored), worm_unit="mg/kg dw", excluded=[(4.0, 1.3)])
"""

import io
import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import PurePath
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from analysis.errors import InputError
from analysis.kinetics.result import Fit
from analysis.plots import panels
from analysis.plots.style import house_style, printable

__all__ = ["CAPTIONS", "FORMATS", "available", "draw", "draw_in", "format_of"]

# Each figure's caption, which serves as its alternative text too.
CAPTIONS = {
    "curve": "Uptake and elimination: concentration in the worms, with the fitted curve and its 95 % band.",
    "log": "The same on a logarithmic scale, where first-order elimination is a straight line.",
    "residuals": "Standardised residuals over time. A model that fits leaves an even band around zero.",
    "qq": "Normal quantile plot of the standardised residuals. Normal scatter follows the line.",
    "soil": "The concentration in the soil, and the exposure that the fit used.",
    "metabolites": "Each metabolite in the worms, in parent equivalents, with its fitted curve.",
}
FORMATS = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}

WIDTH = 6.6  # inches: the text of an A4 page
_HEIGHTS = {"curve": 3.7, "log": 3.7, "residuals": 2.7, "qq": 2.7, "soil": 2.7}
_SAVING: dict[str, dict[str, Any]] = {  # with no date
    "svg": {"metadata": {"Date": None, "Creator": None, "Format": None, "Type": None}},
    # Runs of one colour are all there is to compress, and looking for more takes twice as long.
    "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_type": zlib.Z_RLE}},
    "pdf": {"metadata": {"CreationDate": None, "Creator": None, "Producer": None}},
}
_renderer = lru_cache(maxsize=6)(RendererAgg)


class _Canvas(FigureCanvasAgg):
    """Figures of one size share a renderer, for which matplotlib remembers the size of each text."""

    def get_renderer(self) -> RendererAgg:
        return _renderer(*self.get_width_height(physical=True), self.figure.dpi)


def available(fit: Fit) -> list[str]:
    """The keys of `CAPTIONS` that this fit has something to show for."""
    residuals = sum(point.standardised is not None for point in fit.points)
    shown = {
        "curve": True,
        "log": any(point.observed > 0 for point in fit.points),
        "residuals": residuals > 0,
        "qq": residuals > 2,
        "soil": bool(fit.soil.samples or fit.soil.clean_samples),
        "metabolites": bool(fit.metabolites),
    }
    return [name for name in CAPTIONS if shown[name]]


def format_of(file: str | PurePath) -> str:
    """The format that a file's name asks for."""
    if (ending := PurePath(file).suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"A plot cannot be saved as “{PurePath(file).name}”. End it in .svg, .png or .pdf.")
    return ending


def draw(name: str, fit: Fit, *, format: str = "svg", **layout: Any) -> bytes:
    """One figure of `CAPTIONS`, or "combined" for all that are available on one page.

    `layout` is that of `draw_in`.
    """
    return draw_in([format], name, fit, **layout)[format]


def draw_in(
    formats: Sequence[str],
    name: str,
    fit: Fit,
    *,
    worm_unit: str = "",
    soil_unit: str = "",
    excluded: Iterable[tuple[float, float]] = (),
    title: str = "",
    width: float = WIDTH,
) -> dict[str, bytes]:
    """One figure in each format, laid out once.

    The units go on the axes as given, so add the basis: "mg/kg dw". `excluded` holds the (day, concentration)
    of worm values that were left out of the fit. `width` is in inches; the text keeps its size.
    """
    asked = [("figure", name, [*CAPTIONS, "combined"]), *(("format", each, [*FORMATS]) for each in formats)]
    for what, value, choices in asked:
        if value not in choices:
            raise InputError(f"There is no {what} “{value}”. Choose from: {', '.join(choices)}.")
    subject = panels.Subject(fit, printable(worm_unit), printable(soil_unit), list(excluded))
    with house_style():
        figure = _combined(subject, width) if name == "combined" else _single(name, subject, width)
        if title:
            figure.suptitle(printable(title, 80), x=0.01, ha="left", fontweight="bold")
        # Laid out here, the figure is drawn once; savefig would draw it a first time just for that.
        _Canvas(figure)
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        files = {each: io.BytesIO() for each in formats}
        for each, file in files.items():
            figure.savefig(file, format=each, **_SAVING[each])
    return {each: file.getvalue() for each, file in files.items()}


def _single(name: str, subject: panels.Subject, width: float) -> Figure:
    if name == "metabolites":
        rows = _in_pairs(_metabolites(subject))
        return _mosaic(rows, [1.7] * len(rows), subject, width)
    figure = Figure(figsize=(width, _HEIGHTS[name]), layout="constrained")
    axes = figure.add_subplot()
    panels.PANELS[name](axes, subject)
    panels.legend(axes, columns=4 if width > 5 else 2)
    return figure


def _metabolites(subject: panels.Subject) -> list[int]:
    return list(range(len(subject.fit.metabolites)))


def _in_pairs(names: list[Any]) -> list[list[Any]]:
    return [(names[at : at + 2] * 2)[:2] for at in range(0, len(names), 2)]


def _combined(subject: panels.Subject, width: float) -> Figure:
    small = [name for name in available(subject.fit)[1:] if name in panels.PANELS]
    rows = [["curve"] * 2, *_in_pairs(_metabolites(subject)), *_in_pairs(small)]
    return _mosaic(rows, [3.0] + [1.9] * (len(rows) - 1), subject, width)


def _mosaic(rows: list[Any], heights: list[float], subject: panels.Subject, width: float) -> Figure:
    """A panel is named by its key, or a metabolite's by its number."""
    if not rows:
        raise InputError("This fit has no metabolites to draw.")
    figure = Figure(figsize=(width, sum(heights) + 0.7 * len(rows)), layout="constrained")
    for name, axes in figure.subplot_mosaic(rows, height_ratios=heights).items():
        if isinstance(name, int):
            metabolite = subject.fit.metabolites[name]
            panels.curve(axes, panels.of_metabolite(subject, metabolite))
            axes.set_title(printable(metabolite.name, 40), loc="left", pad=14, fontsize=8, fontweight="bold")
            continue
        panels.PANELS[str(name)](axes, subject)
        if name == "curve":
            panels.legend(axes, columns=4)
        elif name == "soil":
            axes.legend(handles=axes.lines[1:], loc="best", fontsize=7)
    return figure
