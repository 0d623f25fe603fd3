"""The schedules of Annex 3 and the replicates of ¶39–39."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from analysis.guideline.species import Family
from analysis.snapshot import DAY, Phase

TREATED_REPLICATES = 3
CONTROL_REPLICATES = 4
RESERVES = 8
SOIL_SAMPLES_ON_DAY_0 = 3

FIRST_ELIMINATION_SAMPLE = timedelta(hours=5)  # the middle of Annex 3's 4–6 h
WEEK = 7
SATURDAY = 5

_SAMPLING_DAYS = {
    (Family.EARTHWORM, Phase.UPTAKE): (1, 2, 4, 7, 10, 14, 17, 21),
    (Family.EARTHWORM, Phase.ELIMINATION): (1, 2, 4, 7, 10, 14, 17, 21),
    (Family.ENCHYTRAEID, Phase.UPTAKE): (1, 2, 4, 7, 9, 11, 14),
    (Family.ENCHYTRAEID, Phase.ELIMINATION): (1, 2, 4, 7, 10, 14),
}

# In the order they are done within a day. The keys are stored.
ACTIVITIES = {
    "condition_soil": "Moisten the soil and condition it for 48 h",
    "spike_soil": "Spike the soil, evaporate any solvent, fill the vessels and let them age",
    "condition_clean_soil": "Moisten the clean soil and condition it for 48 h",
    "fill_clean_soil": "Fill the elimination vessels with clean soil and incubate them",
    "acclimate": "Acclimate the worms in untreated soil",
    "check": "Check air supply, worm behaviour and temperature",
    "soil_quality": "Measure temperature, soil pH and water content",
    "reweigh": "Reweigh the vessels and replace the water lost",
    "sample": "Sample worms and soil",
    "feed": "Add the food ration",
    "introduce": "Weigh the worms and distribute them to the vessels at random",
    "transfer": "Weigh the remaining worms and transfer them, unpurged, to clean soil",
    "weigh_vessels": "Weigh every vessel",
    "air_supply": "Check the air supply, if the test system is closed",
    "other": "Other",
}
# The times that a replicate has of its own. The keys are stored too.
REPLICATE_STEPS = {"started_at": "started", "transferred_at": "transferred", "sampled_at": "sampled"}


@dataclass(frozen=True)
class PlannedActivity:
    kind: str
    phase: Phase
    day: int  # from the start of its phase; negative for preparation


def sampling_times(family: Family, phase: Phase, length: timedelta) -> list[timedelta]:
    """From the start of the phase. A longer phase than Annex 3's goes on twice a week; each ends sampled."""
    if not length:
        return []
    days = list(_SAMPLING_DAYS[family, phase])
    days += [week + step for week in range(days[-1], length.days, WEEK) for step in (3, WEEK)]
    times = [day * DAY for day in days]
    if phase is Phase.ELIMINATION:
        times.insert(0, FIRST_ELIMINATION_SAMPLE)
    return [time for time in times if time < length] + [length]


def activities(
    family: Family, uptake_days: int, elimination_days: int, *, metal: bool
) -> list[PlannedActivity]:
    """Everything in Annex 3 but sampling, which follows the study's own sampling points."""
    ageing = 21 if metal else 4
    uptake = [("condition_soil", -ageing - 2), ("spike_soil", -ageing)]
    uptake += [("acclimate", day) for day in (-3, -2, -1)]
    uptake += [("introduce", 0), ("air_supply", 0), *_upkeep(uptake_days)]
    if family is Family.ENCHYTRAEID:
        uptake.append(("feed", uptake_days))
    planned = [PlannedActivity(kind, Phase.UPTAKE, day) for kind, day in uptake]
    if elimination_days:
        elimination = [("condition_clean_soil", -6), ("fill_clean_soil", -4), ("transfer", 0)]
        elimination += _upkeep(elimination_days)
        planned += [PlannedActivity(kind, Phase.ELIMINATION, day) for kind, day in elimination]
    return planned


def _upkeep(days: int) -> list[tuple[str, int]]:
    return [
        ("soil_quality", 0),
        ("weigh_vessels", 0),
        *(("feed", day) for day in range(0, days, WEEK)),
        *(("check", day) for day in range(1, days + 1)),
        *(("reweigh", day) for day in (*range(WEEK, days, WEEK), days)),
        ("soil_quality", days),
    ]


def is_weekend(day: date) -> bool:
    return day.weekday() >= SATURDAY


def weekend_days(day_0: date, days: Iterable[int]) -> list[int]:
    """Those of the days, counted from day 0, that are a Saturday or a Sunday."""
    return sorted({day for day in days if is_weekend(day_0 + day * DAY)})
