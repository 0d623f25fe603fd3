"""What each figure shows."""

from dataclasses import dataclass, replace
from statistics import NormalDist

from msgspec import structs

from analysis.kinetics.models.catalogue import MODELS
from analysis.kinetics.result import Curve, Fit, Metabolite, Point
from analysis.plots.chart import Axis, Layer, Pairs, Panel
from analysis.plots.pen import Look
from analysis.plots.style import ACCENT, BAND, MARKS, MUTED, printable

EXPOSURE = "Exposure used in the fit"
MARGIN = 0.02  # of the time axis
BAND_HEADROOM = 1.5  # a wider band is cut off, so that the data stay readable


@dataclass(frozen=True)
class Subject:
    fit: Fit
    worm_unit: str
    soil_unit: str
    excluded: Pairs


def curve(subject: Subject) -> Panel:
    fit = subject.fit
    values = [0.0, *_observed(subject), *(fit.curve.value if fit.curve else [])]
    band = max(fit.curve.high, default=0) if fit.curve else 0
    low, high = min(values), max(*values, min(band, BAND_HEADROOM * max(values)))
    span = high - low or 1
    return _worms(subject, Axis(_label("worms", subject.worm_unit), low - 0.03 * span, low + 1.06 * span))


def log(subject: Subject) -> Panel:
    positive = [value for value in _observed(subject) if value > 0] or [1.0]
    top = max(positive + (subject.fit.curve.value if subject.fit.curve else []))
    axis = Axis(_label("worms", subject.worm_unit), min(min(positive) / 1.6, top / 4), top * 1.6, "log")
    hidden = sum(point.observed <= 0 < point.time for point in subject.fit.points)
    return replace(_worms(subject, axis), note=f"{hidden} at or below zero not shown" * bool(hidden))


def residuals(subject: Subject) -> Panel:
    points, (time, phases) = _with_residuals(subject.fit), _phases(subject)
    layers = [_level(time, Look(ACCENT, 1), 0), *(_level(time, Look(MUTED, 0.6, (4, 3)), y) for y in (-2, 2))]
    layers += _points(points, [(point.time, point.standardised or 0) for point in points])
    return Panel(time, _residual_axis(points), layers, phases, "No curve was fitted" * (not points))


def qq(subject: Subject) -> Panel:
    points = sorted(_with_residuals(subject.fit), key=lambda point: point.standardised or 0)
    # Blom's plotting positions.
    normal = [NormalDist().inv_cdf((rank + 0.625) / (len(points) + 0.25)) for rank in range(len(points))]
    reach = max([2.0, *normal]) + 0.3
    places = [(x, point.standardised or 0) for x, point in zip(normal, points, strict=True)]
    layers = [(Look(ACCENT, 1), [(-reach, -reach), (reach, reach)]), *_points(points, places)]
    across = Axis("Normal quantile", -reach, reach, "whole")
    return Panel(across, _residual_axis(points), layers, note="No curve was fitted" * (not points))


def soil(subject: Subject) -> Panel:
    found = subject.fit.soil
    samples = [(each.time, each.value) for each in found.samples]
    samples += [(subject.fit.uptake + each.time, each.value) for each in found.clean_samples]
    times = found.curve.time if found.curve else []
    time, layers = _time_axis(max([subject.fit.uptake, *times, *(day for day, _ in samples)])), list[Layer]()
    if found.curve and found.dates:
        layers.append((Look(ACCENT, 1.5, label=EXPOSURE), [*zip(times, found.curve.value, strict=True)]))
    elif found.curve:
        layers += _fitted(found.curve, "Fitted decline")
    if MODELS[subject.fit.model].soil == "constant":
        layers.append(_level(time, Look(ACCENT, 1.1, (5, 3), label=EXPOSURE), found.value))
    values = [0.0, found.value, *(value for _, value in samples)]
    axis = Axis(_label("soil", subject.soil_unit), min(values) * 1.1, max(values) * 1.2 or 1)
    return Panel(time, axis, [*layers, (Look(**MARKS["measured"]), samples)])


def metabolite(subject: Subject, own: Metabolite) -> Panel:
    fit = structs.replace(subject.fit, points=own.points, curve=own.curve, background=own.background)
    panel = curve(replace(subject, fit=fit, excluded=[]))
    return replace(panel, title=printable(own.name, 40), has_legend=False)


PANELS = {"curve": curve, "log": log, "residuals": residuals, "qq": qq, "soil": soil}


def _worms(subject: Subject, axis: Axis) -> Panel:
    fit, (time, phases), layers = subject.fit, _phases(subject), list[Layer]()
    if fit.curve:
        layers += _fitted(fit.curve, "Fitted curve" if fit.curve.low else "Best fit, not determined")
    if fit.background.mode == "constant" and fit.background.value > 0:
        layers.append(_level(time, Look(MUTED, 0.9, (1, 2), label="Background"), fit.background.value))
    marks = _points(fit.points, [(point.time, point.observed) for point in fit.points])
    for look, places in [*marks, (Look(**MARKS["excluded"]), subject.excluded)]:
        layers.append((look, [(x, y) for x, y in places if y > 0 or axis.kind != "log"]))
    return Panel(time, axis, layers, phases)


def _fitted(line: Curve, label: str) -> list[Layer]:
    low, high, fitted = ([*zip(line.time, each, strict=False)] for each in (line.low, line.high, line.value))
    return [
        (Look(mfc=BAND, label="95 % confidence band"), low + high[::-1] if low else []),
        (Look(ACCENT, 1.5, () if low else (5, 2), label=label), fitted),
    ]


def _level(across: Axis, look: Look, value: float) -> Layer:
    return look, [(across.low, value), (across.high, value)]


def _phases(subject: Subject) -> tuple[Axis, dict[str, tuple[float, float]]]:
    fit = subject.fit
    times = [point.time for point in fit.points] + [time for time, _ in subject.excluded]
    last = max([fit.uptake, *times, *(fit.curve.time if fit.curve else [])])
    later = {"Elimination": (fit.uptake, last)} if last > fit.uptake * (1 + MARGIN) else {}
    return _time_axis(last), {"Uptake": (0.0, fit.uptake), **later}


def _time_axis(last: float) -> Axis:
    kind = "weeks" if 14 <= last <= 63 else ""
    return Axis("Time from the start of exposure (d)", -MARGIN * last, last * (1 + MARGIN), kind)


def _residual_axis(points: list[Point]) -> Axis:
    reach = 1.12 * max([2.7, *(abs(point.standardised or 0) for point in points)])
    return Axis("Standardised residual", -reach, reach, "whole")


def _with_residuals(fit: Fit) -> list[Point]:
    """Not day 0 without a background: those zeros are exact, and would pass for perfect residuals."""
    return [
        point
        for point in fit.points
        if point.standardised is not None and (point.time > 0 or point.observed or point.fitted)
    ]


def _observed(subject: Subject) -> list[float]:
    return [point.observed for point in subject.fit.points] + [value for _, value in subject.excluded]


def _points(points: list[Point], places: Pairs) -> list[Layer]:
    kinds = [
        next((kind for kind in ("censored", "halved", "outlier") if getattr(point, kind)), "measured")
        for point in points
    ]
    return [
        (Look(**MARKS[kind]), [place for place, own in zip(places, kinds, strict=True) if own == kind])
        for kind in ("censored", "measured", "halved", "outlier")
    ]


def _label(medium: str, unit: str) -> str:
    return f"In {medium} ({unit})" if unit else f"Concentration in {medium}"
