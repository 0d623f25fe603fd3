"""Figures drawn from a `Fit` alone, so that a stored result gives the same bytes again.

svg = draw("curve", Fit.from_dict(stored), worm_unit="mg/kg dw", excluded=[(4.0, 1.3)])
"""

import io
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from analysis.errors import InputError
from analysis.kinetics.result import Fit
from analysis.plots import panels
from analysis.plots.style import house_style, printable

__all__ = ["CAPTIONS", "FORMATS", "available", "draw", "format_of"]

# Each figure's caption, which serves as its alternative text too.
CAPTIONS = {
    "curve": "Uptake and elimination: concentration in the worms, with the fitted curve and its 95 % band.",
    "log": "The same on a logarithmic scale, where first-order elimination is a straight line.",
    "residuals": "Standardised residuals over time. A model that fits leaves an even band around zero.",
    "qq": "Normal quantile plot of the standardised residuals. Normal scatter follows the line.",
    "soil": "The concentration in the soil during uptake.",
}
FORMATS = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}

WIDTH = 6.6  # inches: the text of an A4 page
_HEIGHTS = {"curve": 3.7, "log": 3.7, "residuals": 2.7, "qq": 2.7, "soil": 2.7}
_NO_DATES: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


def available(fit: Fit) -> list[str]:
    """The keys of `CAPTIONS` that this fit has something to show for."""
    residuals = sum(point.standardised is not None for point in fit.points)
    shown = {
        "curve": True,
        "log": any(point.observed > 0 for point in fit.points),
        "residuals": residuals > 0,
        "qq": residuals > 2,
        "soil": bool(fit.soil.samples),
    }
    return [name for name in CAPTIONS if shown[name]]


def format_of(file: str | PurePath) -> str:
    """The format that a file's name asks for."""
    if (ending := PurePath(file).suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"A plot cannot be saved as “{PurePath(file).name}”. End it in .svg, .png or .pdf.")
    return ending


def draw(
    name: str,
    fit: Fit,
    *,
    worm_unit: str = "",
    soil_unit: str = "",
    excluded: Iterable[tuple[float, float]] = (),
    title: str = "",
    format: str = "svg",
    width: float = WIDTH,
) -> bytes:
    """One figure of `CAPTIONS`, or "combined" for all that are available on one page.

    The units go on the axes as given, so add the basis: "mg/kg dw". `excluded` holds the (day, concentration)
    of worm values that were left out of the fit. `width` is in inches; the text keeps its size.
    """
    for what, value, choices in (("figure", name, [*CAPTIONS, "combined"]), ("format", format, FORMATS)):
        if value not in choices:
            raise InputError(f"There is no {what} “{value}”. Choose from: {', '.join(choices)}.")
    subject = panels.Subject(fit, printable(worm_unit), printable(soil_unit), list(excluded))
    with house_style():
        figure = _combined(subject, width) if name == "combined" else _single(name, subject, width)
        if title:
            figure.suptitle(printable(title, 80), x=0.01, ha="left", fontweight="bold")
        # Laid out here, the figure is drawn once; savefig would draw it a first time just for that.
        FigureCanvasAgg(figure)
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        file = io.BytesIO()
        figure.savefig(file, format=format, metadata=_NO_DATES[format])
    return file.getvalue()


def _single(name: str, subject: panels.Subject, width: float) -> Figure:
    figure = Figure(figsize=(width, _HEIGHTS[name]), layout="constrained")
    axes = figure.add_subplot()
    panels.PANELS[name](axes, subject)
    panels.legend(axes, columns=4 if width > 5 else 2)
    return figure


def _combined(subject: panels.Subject, width: float) -> Figure:
    small = available(subject.fit)[1:]
    rows = [["curve"] * 2] + [(small[at : at + 2] * 2)[:2] for at in range(0, len(small), 2)]
    heights = [3.0] + [1.9] * (len(rows) - 1)
    figure = Figure(figsize=(width, sum(heights) + 0.7 * len(rows)), layout="constrained")
    mosaic: Any = rows
    for name, axes in figure.subplot_mosaic(mosaic, height_ratios=heights).items():
        panels.PANELS[str(name)](axes, subject)
        if name == "curve":
            panels.legend(axes, columns=4)
        elif name == "soil":
            axes.legend(handles=axes.lines[1:], loc="best", fontsize=7)
    return figure
