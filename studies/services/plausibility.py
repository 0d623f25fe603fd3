"""Values that are possible but more likely a slip. Whoever enters one is asked to confirm it.

These ranges are far wider than the guideline's conditions, which are findings and ask nothing.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from statistics import median, median_high

from analysis.errors import InputError
from analysis.figures import significant
from analysis.guideline.quantities import QUANTITIES
from analysis.guideline.species import Family
from analysis.snapshot import DAY, Phase
from analysis.tables import units
from studies.models import Measurement, Replicate, SamplingPoint, Study
from studies.models.snapshots import elapsed
from studies.services.local_times import write_time

CONFIRMED = "confirmed as implausible but true"

USUAL = {  # in the quantity's own unit
    "temperature": (10, 30),
    "light": (0, 3000),
    "ph": (3, 9),
    "moisture": (5, 150),
    "food": (0.5, 30),
    "worm_dry": (5, 35),
    "soil_dry": (35, 100),
    "lipid": (0.3, 30),
    "cocoons": (0, 200),
    "storage_days": (0, 730),
    "storage_temperature": (-200, 25),
    "vessel_mass": (5, 5000),
    "water_added": (0, 50),
    "recovery_worm": (20, 150),
    "recovery_soil": (20, 150),
    "recovery_trap": (0, 120),
    "recovery_overall": (20, 150),
}
EISENIA_MG = (100, 1500)
WORM_MG = {Family.EARTHWORM: (30, 15_000), Family.ENCHYTRAEID: (0.05, 50)}
WORMS_IN_A_VESSEL = {Family.EARTHWORM: (1, 10), Family.ENCHYTRAEID: (5, 100)}
FROM_OWN_MASS = 2.5
FROM_LAST_WEIGHING = 1.2
FROM_REPLICATES = 6  # low enough that scatter does not hide a misplaced decimal mark
FROM_NOMINAL = 6
UNIT_SLIP = 100
OFF_SCHEDULE = timedelta(hours=12)

# Each weighing of a replicate's worms, and the count of those no longer among them.
_WEIGHINGS = {
    "mass_start": "",
    "mass_transfer": "dead_at_transfer",
    "mass_unpurged": "dead",
    "mass_end": "dead",
}


def doubt_about_time(study: Study, replicate: Replicate, name: str) -> str:
    point = replicate.point
    planned = {
        "started_at": study.start,
        "transferred_at": study.due(Phase.ELIMINATION, timedelta()),
        "sampled_at": point and study.due(point.phase, point.offset),
    }[name]
    time = getattr(replicate, name)
    if not (planned and time) or abs(off := elapsed(planned, time)) <= OFF_SCHEDULE:
        return ""
    return (
        f"{write_time(time, study.zone)} is {significant(abs(off) / DAY, 2)} d "
        f"{'after' if off > timedelta() else 'before'} the planned {write_time(planned, study.zone)}."
    )


def in_unit(measurement: Measurement, unit: str) -> float | None:
    """None for a result below a limit, and where the units do not convert."""
    if measurement.value is None or measurement.qualifier:
        return None
    try:
        return float(measurement.value * units.factor(measurement.unit, unit))
    except InputError:
        return None


def same_vessel(replicate: Replicate, one: datetime, other: datetime) -> bool:
    moved = replicate.transferred_at
    return moved is None or (one < moved) == (other < moved)


class Plausibility:
    """Judges stored values against the study's other values as they stand."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.species = study.test_species
        self._loaded: dict[str, dict[int | None, list[Measurement]]] = {}
        self._levels: dict[tuple[object, ...], dict[SamplingPoint, list[float]]] = {}

    def doubt(self, measurement: Measurement) -> str:
        """Why the value is implausible; empty where it is not."""
        if measurement.value is None or measurement.qualifier:
            return ""
        checks = {
            **dict.fromkeys(_WEIGHINGS, self._worm_mass),
            **dict.fromkeys(("conc", "soil", "pore_water"), self._concentration),
            "introduced": self._introduced,
            "unburrowed": self._unburrowed,
            "vessel_mass": self._vessel_mass,
        }
        return next(checks.get(measurement.quantity, _unusual)(measurement), "")

    def _recorded(self, quantity: str) -> dict[int | None, list[Measurement]]:
        """By replicate."""
        if quantity not in self._loaded:
            by_replicate = self._loaded[quantity] = defaultdict(list)
            for each in self.study.measurements.filter(quantity=quantity, status=Measurement.Status.ACTIVE):
                by_replicate[each.replicate_id].append(each)
        return self._loaded[quantity]

    @cached_property
    def _replicates(self) -> dict[int, Replicate]:
        return self.study.replicates.in_bulk()

    @cached_property
    def _points(self) -> dict[int, SamplingPoint]:
        return self.study.points.in_bulk()

    def _count(self, quantity: str, replicate: int | None) -> int | None:
        counts = self._recorded(quantity)[replicate] if quantity and replicate else []
        return int(counts[0].value or 0) if counts else None

    def _living(self, weighing: Measurement) -> int:
        introduced = self._count("introduced", weighing.replicate_id)
        if introduced is None:
            introduced = self.species.worms_per_replicate if self.species else 1
        return introduced - (self._count(_WEIGHINGS[weighing.quantity], weighing.replicate_id) or 0)

    def _worm_mass(self, mass: Measurement) -> Iterator[str]:
        worms, total = self._living(mass), in_unit(mass, "mg")
        if worms <= 0:
            if mass.value:
                yield f"{mass.shown} is weighed, but {mass.replicate} has no living worm."
            return
        if total is not None and self.species:
            low, high = EISENIA_MG if self.species.is_eisenia else WORM_MG[self.species.family]
            if not low <= total / worms <= high:
                each = f" ({significant(total / worms)} mg a worm)" if worms > 1 or mass.unit != "mg" else ""
                name = self.study.species_name
                yield f"{mass.shown}{each} is unusual: one {name} weighs {low:g} to {high:g} mg."
        for quantity in _WEIGHINGS:
            for other in self._recorded(quantity)[mass.replicate_id]:
                before, then = in_unit(other, mass.unit), self._living(other)
                if other.pk == mass.pk or not before or then <= 0:
                    continue
                if apart := _apart(float(mass.value or 0) / worms, before / then, FROM_OWN_MASS):
                    yield f"{mass.shown} is, per worm, {apart} its {other.label.lower()} ({other.shown})."
                return  # the earliest other weighing is the baseline

    def _introduced(self, count: Measurement) -> Iterator[str]:
        if self.species:
            low, high = WORMS_IN_A_VESSEL[self.species.family]
            if not low <= (count.value or 0) <= high:
                yield f"{count.text} worms in a vessel is unusual: {low} to {high} are expected."

    def _unburrowed(self, count: Measurement) -> Iterator[str]:
        introduced = self._count("introduced", count.replicate_id)
        if introduced is not None and (count.value or 0) > introduced:
            yield f"{count.text} is more than the {introduced} introduced to {count.replicate}."

    def _vessel_mass(self, mass: Measurement) -> Iterator[str]:
        yield from _unusual(mass)
        if not (mass.replicate_id and (now := mass.observed_at)):
            return
        replicate = self._replicates[mass.replicate_id]
        earlier = {
            each.observed_at: each
            for each in self._recorded("vessel_mass")[replicate.pk]
            if each.observed_at and each.observed_at < now and same_vessel(replicate, each.observed_at, now)
        }
        last = earlier[max(earlier)] if earlier else None
        if last and _apart(float(mass.value or 0), in_unit(last, mass.unit), FROM_LAST_WEIGHING):
            yield f"{mass.shown} is far from this vessel's last weighing ({last.shown})."

    def _point_of(self, value: Measurement) -> SamplingPoint | None:
        key = self._replicates[value.replicate_id].point_id if value.replicate_id else value.point_id
        return self._points[key] if key else None

    def _series(self, like: Measurement) -> dict[SamplingPoint, list[float]]:
        """The group's results above zero at each point, in the unit of `like`."""
        key = like.quantity, like.group_id, like.analyte_id, like.basis, like.unit
        if key not in self._levels:
            series = self._levels[key] = defaultdict(list)
            for each in (one for values in self._recorded(like.quantity).values() for one in values):
                if (each.group_id, each.analyte_id, each.basis) == key[1:4]:
                    point, level = self._point_of(each), in_unit(each, like.unit)
                    if point and level and level > 0:
                        series[point].append(level)
        return self._levels[key]

    def _concentration(self, result: Measurement) -> Iterator[str]:
        value, point, group = float(result.value or 0), self._point_of(result), result.group
        if abs(in_unit(result, "kg/kg") or 0) > 1:
            yield f"{result.shown} is more than the pure substance."
        if value <= 0 or point is None or group is None:
            return
        is_main = result.analyte_id == self._main_analyte
        if result.quantity == "soil" and is_main and group.nominal and point.phase != Phase.ELIMINATION:
            # A test item may degrade in the soil, so after day 0 only a slip of the unit is too low.
            level, nominal = in_unit(result, group.nominal_unit), float(group.nominal)
            falling = point.phase == Phase.UPTAKE and (level or 0) < nominal
            if apart := _apart(level, nominal, UNIT_SLIP if falling else FROM_NOMINAL):
                yield f"{result.shown} is {apart} the nominal {group.nominal} {group.nominal_unit}."
        series = self._series(result)
        if len(together := series.get(point, [])) > 1:
            typical = median(together) if len(together) > 2 else max(together, key=lambda v: abs(v - value))
            if apart := _apart(value, typical, FROM_REPLICATES if group.is_treatment else UNIT_SLIP):
                yield f"{result.shown} is {apart} the others of {group} at this sampling point."
        # Clean soil is rightly far below treated soil, and unexposed worms far below exposed ones.
        phases = (Phase.UPTAKE, Phase.ELIMINATION) if result.quantity == "conc" else (point.phase,)
        others = [each for each in series if each != point and {each.phase, point.phase} <= set(phases)]
        if others:
            nearest = min(others, key=lambda each: abs(each.nominal_time - point.nominal_time))
            if apart := _apart(value, median_high(series[nearest]), UNIT_SLIP):
                yield f"{result.shown} is {apart} the results of {nearest.when.lower()}. Is the unit right?"

    @cached_property
    def _main_analyte(self) -> int | None:
        return self.study.analytes.values_list("pk", flat=True).first()


def _unusual(measurement: Measurement) -> Iterator[str]:
    if limits := USUAL.get(measurement.quantity):
        unit, (low, high) = QUANTITIES[measurement.quantity].unit, limits
        value = in_unit(measurement, unit)
        if value is not None and not low <= value <= high:
            expected = f"{low:g} to {high:g} {unit}".replace("-", "−").strip()
            yield f"{measurement.shown} is unusual: {expected} is expected."


def _apart(value: float | None, reference: float | None, most: float) -> str:
    """The words between the two, such as "10 times", where they differ by more than the factor `most`."""
    if value is None or not reference or reference / most <= value <= reference * most:
        return ""
    if value > reference:
        return f"{significant(value / reference, 2)} times"
    return f"1/{significant(reference / value, 2)} of" if value else "nothing beside"
