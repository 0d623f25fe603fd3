"""The expected curve of a plan, with its sampling points and the LOQ."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from analysis.planning.design import Schedule
from analysis.planning.result import Plan
from analysis.plots.style import ACCENT, BAND, MARKS, MUTED, SHADE, WARNING
from analysis.screening.plots import render

CAPTION = "The expected concentration in the worms over both phases, with the planned sampling points."


def draw(plan: Plan) -> bytes:
    return render(lambda figure: _paint(figure, plan))


def _paint(figure: Figure, plan: Plan) -> None:
    axes, given = figure.add_subplot(), plan.inputs
    uptake, known = given["uptake"], "baf" in given and "soil" in given
    plateau, end = given["baf"] * given["soil"] if known else 100, max(plan.samples[-1].time, uptake)
    days = np.union1d(np.linspace(0, end, 400), [uptake])
    curve = plateau * Schedule(uptake, (), ()).share_of_plateau(given["ke"], days)
    sd = math.sqrt(math.log1p((given["cv"] / 100) ** 2))
    low, high = np.exp(ndtri([0.05, 0.95]) * sd - sd**2 / 2)
    axes.axvspan(uptake, end, color=SHADE, lw=0, zorder=0)
    axes.plot(days, curve, color=ACCENT, label="Expected")
    axes.fill_between(days, curve * low, curve * high, color=BAND, lw=0, label="Nine replicates in ten")
    if curve.max() > plateau / 2:  # a distant plateau would flatten the curve
        axes.plot([0, uptake], [plateau] * 2, color=MUTED, ls=":", lw=1, label="Plateau")
    loq = given.get("worm_loq", 0) if known else 0
    points = np.array([(sample.time, plateau * sample.percent_of_plateau / 100) for sample in plan.samples])
    below = points[:, 1] < loq
    for marked, mark, label in ((~below, "measured", "Sampling point"), (below, "censored", "Below the LOQ")):
        style: dict[str, Any] = MARKS[mark] | {"label": label, "ls": "", "clip_on": False, "zorder": 5}
        if marked.any():
            axes.plot(*points[marked].T, **style)
    if loq:
        axes.axhline(loq, color=WARNING, ls="--", lw=1, label="LOQ")
    unit = "mg/kg dw" if known else "% of the plateau"
    axes.set(xlabel="Days from the start of exposure", ylabel=f"In worms, {unit}", xlim=(0, end))
    axes.set_ylim(bottom=0)
