"""Panels on a page: their axes, ticks, labels and legends. Lengths are in points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from analysis.plots.pen import Look, Pen, width_of
from analysis.plots.style import GRID, MUTED, SHADE

Pairs = Sequence[tuple[float, float]]
Layer = tuple[Look, Pairs]

SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
RULE, LINE = Look(MUTED, 0.6), 13  # of text
_KEY, _BETWEEN = 19, 11  # in a legend


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    kind: str = ""  # "weeks", "whole" or "log"

    def ticks(self, most: float) -> list[float]:
        count = min(max(int(most), 2), 9)
        if self.kind == "log":
            every = math.ceil(math.log10(self.high / self.low) / count)
            return self.decades((1, 2, 5) if self.high < 300 * self.low else (1,), every)
        if self.kind == "weeks":
            return [*range(0, math.ceil(self.high), 7)]
        steps = [1, 2, 5, 10] if self.kind == "whole" else [1, 2, 2.5, 5, 10]
        locator = MaxNLocator(7 if self.kind == "whole" else count, steps=steps, integer=self.kind == "whole")
        return [each for each in locator.tick_values(self.low, self.high) if self.low <= each <= self.high]

    def decades(self, digits: Sequence[int], every: int = 1) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        ticks = (digit * 10.0**power for power in powers if not power % every for digit in digits)
        return [each for each in ticks if self.low <= each <= self.high]

    def place(self, values: Sequence[float], start: float, end: float) -> np.ndarray:
        scaled = np.array([self.low, self.high, *values], dtype=float)
        if self.kind == "log":  # a zero runs off the lower edge
            scaled = np.log(np.maximum(scaled, self.low / 100))
        return start + (end - start) * np.clip((scaled[2:] - scaled[0]) / (scaled[1] - scaled[0]), -50, 50)


@dataclass
class Panel:
    x: Axis
    y: Axis
    layers: list[Layer]  # the lowest first
    phases: dict[str, tuple[float, float]] = field(default_factory=dict)  # the second is shaded
    note: str = ""
    title: str = ""
    has_legend: bool = True

    def legend(self, width: float) -> list[list[Look]]:
        """In lines. Plain points alone need none."""
        looks = [look for look, points in self.layers if look.label and points and self.has_legend]
        looks.sort(key=lambda look: (not look.marker, look.marker != "o", not look.mew))
        lines: list[list[Look]] = []
        for look in looks if any(look.marker != "o" for look in looks) else ():
            if not lines or _length([*lines[-1], look]) > width:
                lines.append([])
            lines[-1].append(look)
        return lines


def paint(pen: Pen, rows: Sequence[tuple[Sequence[Panel], float]], width: float, top: float) -> None:
    """Rows of panels, each with its height. Their axes line up."""
    ticks = {id(each): each.y.ticks((height - 50) / 16) for row, height in rows for each in row}
    left = 22 + max((width_of(_tick(each), 8) for own in ticks.values() for each in own), default=0)
    for row, height in rows:
        across = width / len(row)
        above = 5 + max(LINE * (bool(each.phases) + bool(each.title)) for each in row)
        below = 32 + LINE * max(len(each.legend(across - left)) for each in row)
        for n, panel in enumerate(row):
            frame = Bbox([[n * across + left, top - height + below], [(n + 1) * across - 6, top - above]])
            _paint_data(pen, panel, frame, ticks[id(panel)])
            _paint_axes(pen, panel, frame, ticks[id(panel)])
            pen.write(panel.y.label, n * across + 10, frame.y0 + frame.height / 2, 8.5, upward=True)
            _paint_legend(pen, panel.legend(across - left), frame)
        top -= height


def _paint_data(pen: Pen, panel: Panel, frame: Bbox, levels: list[float]) -> None:
    x, y, (left, bottom, right, top) = panel.x, panel.y, frame.extents
    layers: list[Layer] = [(Look(GRID, 0.5), [(x.low, level), (x.high, level)]) for level in levels]
    for n, (name, span) in enumerate(panel.phases.items()):
        pen.write(name, x.place(span, left, right).mean(), top + 4.5, 8.5, colour=MUTED)
        if n:
            edge = [(span[0], y.low), (span[0], y.high)]
            layers = [(Look(mfc=SHADE), [*edge, (x.high, y.high), (x.high, y.low)]), *layers, (RULE, edge)]
    for look, points in [*layers, *panel.layers]:
        if points:
            xs, ys = zip(*points, strict=True)
            pen.draw(look, np.column_stack([x.place(xs, left, right), y.place(ys, bottom, top)]), frame)
    if panel.note:
        middle, half = (left + right) / 2, width_of(panel.note, 7) / 2 + 1.5
        pen.draw(Look("white", 10), [(middle - half, bottom + 9), (middle + half, bottom + 9)])
        pen.write(panel.note, middle, bottom + 6.5, 7, colour=MUTED)
    if panel.title:
        pen.write(panel.title, left, top + 4.5 + LINE, 8, at=0, bold=True)


def _paint_axes(pen: Pen, panel: Panel, frame: Bbox, levels: list[float]) -> None:
    x, y, (left, bottom, right, top) = panel.x, panel.y, frame.extents
    pen.draw(RULE, [(left, top), (left, bottom), (right, bottom)])
    for tick, at in zip(ticks := x.ticks(frame.width / 24), x.place(ticks, left, right), strict=True):
        pen.draw(RULE, [(at, bottom), (at, bottom - 3.5)])
        pen.write(_tick(tick), at, bottom - 13.5, 8)
    for tick, at in zip(levels, y.place(levels, bottom, top), strict=True):
        pen.draw(RULE, [(left, at), (left - 3.5, at)])
        pen.write(_tick(tick), left - 7, at - 2.9, 8, at=1)
    if y.kind == "log" and y.high < 1e9 * y.low:
        minor = [(left - 1, at) for at in y.place(y.decades(range(2, 10)), bottom, top)]
        pen.draw(Look(MUTED, 0.4, marker="_", ms=2), np.reshape(minor, (-1, 2)))
    pen.write(x.label, (left + right) / 2, bottom - 26, 8.5)


def _paint_legend(pen: Pen, lines: list[list[Look]], frame: Bbox) -> None:
    """Below the axes, where it hides no data."""
    for n, line in enumerate(lines):
        x, y = (frame.x0 + frame.x1 - _length(line)) / 2, frame.y0 - 39 - LINE * n
        for look in line:
            area = [(x, y - 3), (x + 13, y - 3), (x + 13, y + 3), (x, y + 3)]
            pen.draw(look, [(x + 6.5, y)] if look.marker else area if look.mfc else [(x, y), (x + 13, y)])
            pen.write(look.label, x + _KEY, y - 2.9, 8, at=0)
            x += _length([look]) + _BETWEEN


def _length(line: list[Look]) -> float:
    return sum(_KEY + width_of(look.label, 8) + _BETWEEN for look in line) - _BETWEEN


def _tick(value: float) -> str:
    """Each tick carries its own power of ten: a factor in the corner is easily missed."""
    if not value or 1e-4 <= abs(value) < 1e6:
        return f"{value + 0:g}".replace("-", "−")
    digits, power = f"{value:e}".split("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}×".replace("-", "−")
    return f"{factor}10{str(int(power)).translate(SUPERSCRIPTS)}"
