"""The concentrations that a file would bring, over time: a misread layout shows at a glance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from analysis.snapshot import DAY
from analysis.tables.table import VesselTable, quantity_of
from studies.models import Study
from studies.services.files.imports.previews import Value

LEFT, RIGHT, TOP, BOTTOM = 64, 700, 12, 212  # of the drawing, which is 720 by 250
_MOST_POINTS, _MOST_PANELS = 1500, 4

Point = tuple[str, str, float, float, bool]  # its panel and group, day, value, and whether it counts in full


@dataclass(frozen=True)
class Curve:
    title: str
    groups: list[str]
    points: list[tuple[str, str, int, bool]]  # x, y, the group's number, and whether it is filled
    days: list[tuple[str, str]]  # ticks: their places and labels
    levels: list[tuple[str, str]]


def of_table(table: VesselTable) -> list[Curve]:
    return _curves(
        (
            f"{column.analyte} {column.unit} {column.basis}",
            row.group,
            row.time / DAY,
            float(each.value or 0),
            not (each.qualifier or each.excluded),
        )
        for row in table.rows
        for key, each in row.readings.items()
        if quantity_of(key) == "conc" and row.time is not None
        for column in [table.columns[key]]
    )


def of_values(study: Study, values: Sequence[Value]) -> list[Curve]:
    return _curves(
        (
            f"{each.analyte} {each.unit} {each.basis}",
            each.replicate.group.name,
            study.since_day_0(point.phase, point.offset) / DAY,
            float(each.value or 0),
            not (each.qualifier or (value.entry.reading and value.entry.reading.excluded)),
        )
        for value in values
        if (each := value.measurement).quantity == "conc"
        and each.replicate
        and (point := each.replicate.point)
    )


def _curves(points: Iterable[Point]) -> list[Curve]:
    panels: dict[str, list[Point]] = {}
    for point in points:
        panels.setdefault(" ".join(point[0].split()), []).append(point)
    return [
        _curve(title, own)
        for title, own in list(panels.items())[:_MOST_PANELS]
        if len({each[2] for each in own}) > 1
    ]


def _curve(title: str, points: list[Point]) -> Curve:
    from matplotlib.ticker import MaxNLocator  # slow to load

    groups = {name: n for n, name in enumerate(dict.fromkeys(each[1] for each in points))}
    days = MaxNLocator(8, steps=[1, 2, 5, 7, 10]).tick_values(0, max(each[2] for each in points))
    levels = MaxNLocator(4).tick_values(
        min(0, *(each[3] for each in points)), max(each[3] for each in points) or 1
    )

    def x(day: float) -> str:
        return f"{LEFT + (RIGHT - LEFT) * (day - days[0]) / (days[-1] - days[0]):.1f}"

    def y(level: float) -> str:
        return f"{BOTTOM - (BOTTOM - TOP) * (level - levels[0]) / (levels[-1] - levels[0]):.1f}"

    shown = points[:: len(points) // _MOST_POINTS + 1]
    return Curve(
        title,
        list(groups),
        [(x(day), y(level), groups[group] % 5, full) for _, group, day, level, full in shown],
        [(x(day), f"{day:g}") for day in days],
        [(y(level), f"{level:g}") for level in levels],
    )
