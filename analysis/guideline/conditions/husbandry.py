"""The worms, their soil, their food and their climate."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction

from analysis.guideline.conditions.findings import Condition, Range, Values
from analysis.guideline.study import ZERO, Study, planned_time
from analysis.guideline.verdicts import Finding
from analysis.guideline.wording import beside, days, listed
from analysis.snapshot import DAY, Phase

WEEK = 7 * DAY
HALF = Fraction(1, 2)  # a single recommended figure is met by what rounds to it
MOST_UNBURROWED = Fraction(10, 100)
SOIL_PER_EISENIA = 50


def organisms(study: Study) -> Iterator[Finding]:
    ageing = Range(21 if study.snapshot.metal else 4, None, "d")
    yield Condition("soil_ageing", "Ageing of the spiked soil", "¶25").of_detail(study, "ageing", ageing)
    yield Condition("acclimation", "Acclimation", "¶33").of_detail(study, "acclimation", Range(24, 72, "h"))
    if study.species is None:
        return
    loading = Condition("soil_mass", "Soil in each vessel", "¶32")
    introduced = [(m, count) for m, count in study.numbers("introduced") if count]
    if study.is_eisenia:
        most = max((count for _, count in introduced), default=1)
        yield loading.of_detail(study, "soil_mass", Range(SOIL_PER_EISENIA * most, None, "g"))
        yield _worm_mass(study)
    if study.is_earthworm:
        yield _burrowing(study)
    else:
        yield loading.of_detail(study, "soil_mass", Range(10, None, "g"))
        pooled = Condition("worms_per_replicate", "Enchytraeids in each replicate", "¶30")
        yield pooled.of_values(study, introduced, Range(20, None, "worms"))
    depth = Range(4, 5, "cm") if study.is_earthworm else Range(2, 3, "cm")
    yield Condition("soil_depth", "Height of the soil layer", "¶32").of_detail(study, "soil_depth", depth)
    if study.snapshot.artificial_soil:
        yield _food(study)


def climate(study: Study) -> Iterator[Finding]:
    temperature = Condition("temperature", "Temperature", "¶36")
    yield temperature.of_values(study, _during_test(study, "temperature"), Range(18, 22, "°C"))
    yield Condition("light_period", "Light period", "¶36").of_detail(
        study, "light_hours", Range(16, 16, "h/d")
    )
    light = Condition("light_intensity", "Light intensity", "¶36")
    yield light.of_values(study, _during_test(study, "light"), Range(400, 800, "lx"))
    ends = [ZERO, *(study.end(phase) for phase in study.phases)]
    for quantity, title in (("ph", "Soil pH"), ("moisture", "Soil water content")):
        condition = Condition(f"{quantity}_measured", f"{title} at both ends of each phase", "¶40")
        yield _on_schedule(study, condition, quantity, ends, DAY)
    if weekly := [time + WEEK for time in _weeks(study, whole=True)]:
        condition = Condition("reweighing", "Weekly reweighing of the vessels", "¶40")
        yield _on_schedule(study, condition, "vessel_mass", weekly, 3 * DAY)


def artificial_soil(study: Study) -> Iterator[Finding]:
    if not study.snapshot.artificial_soil:
        return
    yield _composition(study)
    yield _ph(study)
    condition = Condition("soil_water", "Water content of the artificial soil", "Annex 4")
    if capacity := study.detail("whc"):
        values = [(m, 100 * value / capacity) for m, value in _during_test(study, "moisture")]
        yield condition.of_values(study, values, Range(40, 60, "% of capacity"))
    else:
        yield condition.lacking(study, "The maximum water holding capacity is not stated.")


def _during_test(study: Study, quantity: str) -> Values:
    """A logger runs before and after the test too. Day 0 begins before the worms go in."""
    start, end = -DAY / 2, study.end(study.phases[-1]) + DAY / 2
    return [(m, value) for m, value in study.numbers(quantity) if m.time is None or start <= m.time <= end]


def _weeks(study: Study, *, whole: bool) -> list[timedelta]:
    return [
        study.end(phase) - study.length(phase) + week * WEEK
        for phase in study.phases
        for week in range(study.length(phase) // WEEK if whole else -(-study.length(phase) // WEEK))
    ]


def _on_schedule(
    study: Study, condition: Condition, quantity: str, times: list[timedelta], slack: timedelta
) -> Finding:
    recorded = [m for m, _ in study.numbers(quantity)]
    observed = {m.time for m in recorded if m.time is not None}
    open_times = [time for time in times if all(abs(each - time) > slack for each in observed)]
    if overdue := [days(time) for time in open_times if study.is_due(time)]:
        return condition.finding("not_recorded", f"Nothing is recorded for day {listed(overdue)}.", recorded)
    if not recorded:
        return condition.lacking(study, "Nothing is recorded.", times[0])
    return condition.judge(
        True, f"It is recorded whenever it was due{' so far' * bool(open_times)}.", recorded
    )


def _worm_mass(study: Study) -> Finding:
    values = [
        (m, mass / (study.count(replicate, "introduced") or 1))
        for replicate in study.snapshot.replicates
        if (m := study.of(replicate, "mass_start"))
        and m.unit
        and (mass := study.mass(replicate, "mass_start"))
    ]
    return Condition("worm_mass", "Mass of each worm on day 0", "¶31").of_values(
        study, values, Range(250, 600, "mg")
    )


def _food(study: Study) -> Finding:
    condition = Condition("food", "Weekly food", "¶35")
    low, high = (7 - HALF, 7 + HALF) if study.is_earthworm else (Fraction(2), 2 + HALF)
    rations = condition.of_values(study, study.numbers("food"), Range(low, high, "mg/g dry soil"))
    weekly = _on_schedule(study, condition, "food", _weeks(study, whole=False), 3 * DAY)
    return weekly if rations.status == "met" and weekly.status == "not_recorded" else rations


def _burrowing(study: Study) -> Finding:
    condition = Condition("burrowing", "Burrowing", "¶34")
    uptake = study.snapshot.uptake
    observed = [
        (m, n) for m, n in study.numbers("unburrowed") if m.time is not None and ZERO <= m.time <= uptake
    ]
    if not observed:
        return condition.lacking(study, "No count of worms that have not burrowed is recorded.", DAY)
    # By group and day, the last count for each vessel, or for the group as a whole.
    counts: dict[str, dict[int, dict[str, Fraction]]] = defaultdict(lambda: defaultdict(dict))
    for m, count in sorted(observed, key=lambda pair: pair[0].time or ZERO):
        counts[study.group_of(m)][round((m.time or ZERO) / DAY)][m.replicate] = count
    longest = max(_time_unburrowed(study, group, by_day) for group, by_day in counts.items())
    message = (
        f"Over 10 % of the worms stayed unburrowed for {days(longest)} of the {days(uptake)} days of uptake."
    )
    if 2 * longest > uptake:
        message += " That is over half of it: stop the test and repeat it under better conditions."
    return condition.judge(2 * longest <= uptake, message, (m for m, _ in observed))


def _time_unburrowed(study: Study, group: str, by_day: dict[int, dict[str, Fraction]]) -> timedelta:
    """A count holds until the next one, and the last for a day."""
    total, observed = ZERO, sorted(by_day)
    replicates = study.replicates(group) if group else study.snapshot.replicates
    for day, until in zip(observed, [*observed[1:], observed[-1] + 1], strict=True):
        present = [
            r
            for r in replicates
            if r.phase is not Phase.START and (planned_time(r) or day * DAY) >= day * DAY
        ]
        worms = sum(1 if (n := study.count(r, "introduced")) is None else n for r in present)
        if by_day[day].get("", sum(by_day[day].values())) > MOST_UNBURROWED * worms:
            total += max(min(until * DAY, study.snapshot.uptake) - day * DAY, ZERO)
    return total


def _composition(study: Study) -> Finding:
    condition = Condition("soil_composition", "Composition of the artificial soil", "Annex 4")
    recipe = {
        "peat": [Range(10 - HALF, 10 + HALF), Range(4, 5)],
        "clay": [Range(20 - HALF, 20 + HALF)],
        "calcium_carbonate": [Range(None, 1)],
    }
    wanted = "The guideline's soil has 10 % (or 4–5 %) peat, 20 % clay and at most 1 % calcium carbonate."
    stated = {key: value for key in recipe if (value := study.detail(key)) is not None}
    if off := [
        f"{beside(value, 1, 4, 5)} % {key.replace('_', ' ')}"
        for key, value in stated.items()
        if not any(value in allowed for allowed in recipe[key])
    ]:
        return condition.judge(False, f"{wanted} This one has {listed(off)}.")
    if unstated := [key.replace("_", " ") for key in recipe if key not in stated]:
        return condition.lacking(study, f"{wanted} Not stated: {listed(unstated)}.")
    return condition.judge(True, f"{wanted} So has this one.")


def _ph(study: Study) -> Finding:
    condition, allowed = (
        Condition("soil_ph", "pH of the artificial soil", "Annex 4"),
        Range(6 - HALF, 6 + HALF),
    )
    batch, logged = condition.of_detail(study, "soil_ph", allowed), _during_test(study, "ph")
    return batch if batch.status == "departure" or not logged else condition.of_values(study, logged, allowed)
