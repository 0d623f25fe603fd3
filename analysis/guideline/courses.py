"""Temperature, worm mass and soil concentration over time, with the limits that bear on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from analysis.guideline.conditions.exposure import SOIL_DRIFT
from analysis.guideline.conditions.husbandry import TEMPERATURE
from analysis.guideline.mass_loss import baseline_quantity
from analysis.guideline.residues import Residues, mean_of
from analysis.guideline.study import Study
from analysis.snapshot import DAY, Measurement, Phase


@dataclass(frozen=True)
class Value:
    day: float
    value: float
    series: str
    measurement: Measurement
    is_outside: bool = False


@dataclass(frozen=True)
class Course:
    key: str
    title: str
    unit: str
    values: list[Value]
    low: float | None = None
    high: float | None = None
    limit: str = ""  # in words
    until: float | None = None  # the day on which the limits end, if that is before the test does


def courses(study: Study) -> list[Course]:
    """Those that have values."""
    return [each for each in (_temperature(study), _mass(study), _soil(study)) if each and each.values]


def _temperature(study: Study) -> Course:
    low, high = float(TEMPERATURE.low or 0), float(TEMPERATURE.high or 0)
    values = [
        Value(m.time / DAY, value := float(m.value), "Temperature", m, not low <= value <= high)
        for m in study.recorded("temperature")
        if m.value is not None and not m.excluded and m.time is not None and study.is_during_test(m.time)
    ]
    values.sort(key=lambda each: each.day)
    return Course("temperature", "Temperature", "°C", values, low, high, f"Recommended: {TEMPERATURE}")


def _mass(study: Study) -> Course:
    limit = study.species.mass_loss_limit if study.species else None
    low = None if limit is None else float(100 * (1 - limit))
    words = "" if low is None else "Limit for a group's mean at the end of a phase"
    since = (
        "each phase's start"
        if baseline_quantity(study.snapshot.edition, Phase.ELIMINATION) != "mass_start"
        else "day 0"
    )
    return Course("mass", "Mass of a worm", f"% of that at {since}", list(_masses(study)), low, None, words)


def _masses(study: Study) -> Iterator[Value]:
    """Per living worm, so that a death is no loss of mass."""
    for each in study.snapshot.replicates:
        if each.phase not in (Phase.UPTAKE, Phase.ELIMINATION) or not study.gives_sample(each):
            continue
        baseline = baseline_quantity(study.snapshot.edition, each.phase)
        before = (
            study.count(each, "introduced")
            if baseline == "mass_start"
            else study.living(each, "dead_at_transfer")
        )
        first, last, after = study.mass(each, baseline), study.mass(each, "mass_end"), study.living(each)
        if first and last and before and after and (measurement := study.of(each, "mass_end")):
            share = (last / after) / (first / before)
            yield Value(study.actual_time(each) / DAY, float(100 * share), each.group, measurement)


def _soil(study: Study) -> Course | None:
    if not study.snapshot.analytes:
        return None
    residues = Residues(study, study.snapshot.analytes[0])
    analysed = {group.name: own for group in study.treatments if (own := residues.soil.of(group.name))}
    starts = {name: mean_of(r for r in own if r.phase is Phase.START) for name, own in analysed.items()}
    relative = all(start and start > 0 for start in starts.values())
    values = [
        Value(
            r.time / DAY,
            float(r.estimate * (100 / (starts[name] or Fraction(1)) if relative else 1)),
            name,
            r.measurement,
        )
        for name, own in analysed.items()
        for r in own
    ]
    title = "Concentration in soil"
    if not relative:
        return Course("soil", title, residues.unit, values)
    if study.is_draft:  # which sets no limit
        return Course("soil", title, "% of day 0", values)
    low, high = float(100 * (1 - SOIL_DRIFT)), float(100 * (1 + SOIL_DRIFT))
    words = "Within 30 %, the soil of other days need not be analysed"
    return Course("soil", title, "% of day 0", values, low, high, words, study.snapshot.uptake / DAY)
