"""What to weigh out and measure for the soil, the spiking, the water and the food (¶23, ¶36, Annex 4)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from analysis.errors import InputError
from analysis.figures import significant

SMALLEST, LARGEST = Decimal("1e-9"), Decimal("1e9")
DPM_PER_BQ = 60


class BadField(InputError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    unit: str = ""
    default: str = ""  # without one it must be given, unless it is optional
    zero: bool = False  # may be 0
    high: Decimal | int = LARGEST
    whole: bool = False
    optional: bool = False


@dataclass(frozen=True)
class Amount:
    key: str
    label: str
    value: Decimal
    unit: str
    working: str


@dataclass(frozen=True)
class Recipe:
    amounts: list[Amount]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Calculator:
    key: str
    title: str
    fields: tuple[Field, ...]
    work_out: Callable[..., Recipe]

    def __call__(self, given: Mapping[str, Decimal | None]) -> Recipe:
        return self.work_out(**{each.key: _checked(each, given.get(each.key)) for each in self.fields})


def _checked(wanted: Field, value: Decimal | None) -> Decimal | None:
    if value is None:
        if not (wanted.default or wanted.optional):
            raise BadField(wanted.key, f"“{wanted.label}” is needed.")
        return Decimal(wanted.default) if wanted.default else None
    if not (SMALLEST <= value <= wanted.high or (wanted.zero and value == 0)):
        lowest = "0 or more" if wanted.zero else "above 0"
        raise BadField(wanted.key, f"“{wanted.label}” must be {lowest}, and at most {int(wanted.high):,}.")
    if wanted.whole and value % 1:
        raise BadField(wanted.key, f"“{wanted.label}” must be a whole number.")
    return value


def _batch(vessels: Decimal, soil_mass: Decimal, surplus: Decimal) -> Amount:
    grams = vessels * soil_mass * (1 + surplus / 100)
    return Amount("dry_soil", "Dry soil", grams, "g", "vessels × soil per vessel, plus the surplus")


def artificial_soil(
    peat: Decimal, clay: Decimal, calcium_carbonate: Decimal, peat_water: Decimal, **batch: Decimal
) -> Recipe:
    if (sand := 100 - peat - clay - calcium_carbonate) < 0:
        raise BadField("peat", "Peat, clay and calcium carbonate come to more than 100 %.")
    soil = _batch(**batch)
    percent = soil.value / 100
    notes = []
    if not (peat == 10 or 4 <= peat <= 5):
        notes.append("Annex 4 has 10 % peat, or 4–5 %.")
    if clay != 20:
        notes.append("Annex 4 has 20 % kaolinite clay.")
    if calcium_carbonate > 1:
        notes.append("Annex 4 has at most 1 % calcium carbonate.")
    moist_peat = peat * percent * (1 + peat_water / 100)
    amounts = [
        soil,
        Amount("peat", "Sphagnum peat, as it is", moist_peat, "g", "its dry share, plus the water it holds"),
        Amount("clay", "Kaolinite clay", clay * percent, "g", "its share of the dry soil"),
        Amount(
            "calcium_carbonate", "Calcium carbonate", calcium_carbonate * percent, "g", "for pH 6.0 ± 0.5"
        ),
        Amount("sand", "Quartz sand", sand * percent, "g", f"the remaining {significant(sand)} %"),
    ]
    return Recipe(amounts, notes)


def _test_item(soil: Amount, concentration: Decimal) -> Amount:
    return Amount(
        "substance", "Pure substance", concentration * soil.value / 1000, "mg", "concentration × dry soil"
    )


def spiking(
    concentration: Decimal,
    purity: Decimal,
    volume: Decimal,
    flask: Decimal | None,
    stock: Decimal | None,
    **batch: Decimal,
) -> Recipe:
    soil = _batch(**batch)
    pure = _test_item(soil, concentration)
    strength, flask = pure.value / volume, flask or volume
    if flask < volume:
        raise BadField("flask", "Make up at least as much solution as goes onto the soil.")
    amounts = [
        soil,
        pure,
        Amount("solution", "Spiking solution", strength, "mg/mL", "pure substance ÷ volume applied"),
    ]
    if stock is None:
        weighed = strength * flask / (purity / 100)
        amounts.append(
            Amount("weigh", "Test item to weigh", weighed, "mg", "solution × volume made up ÷ purity")
        )
    elif stock < strength:
        raise BadField("stock", f"The stock is weaker than the {significant(strength)} mg/mL needed.")
    else:
        aliquot = strength * flask / stock
        amounts.append(
            Amount("aliquot", "Stock to pipette", aliquot, "mL", "solution × volume made up ÷ stock")
        )
    load = volume / (soil.value / 1000)
    amounts += [
        Amount("flask", "Make up with solvent to", flask, "mL", "the volume made up"),
        Amount(
            "solvent_load",
            "Solvent in dry soil",
            load,
            "mL/kg",
            "a solvent control gets the highest used",
        ),
    ]
    return Recipe(amounts)


def radiolabel(
    concentration: Decimal,
    labelled_activity: Decimal,
    specific_activity: Decimal,
    radiochemical_purity: Decimal,
    purity: Decimal,
    **batch: Decimal,
) -> Recipe:
    if specific_activity > labelled_activity:
        raise BadField("specific_activity", "Dilution cannot raise the specific activity.")
    soil = _batch(**batch)
    pure = _test_item(soil, concentration)
    activity = pure.value * specific_activity
    labelled = activity / labelled_activity
    dispensed = activity / (radiochemical_purity / 100)
    unlabelled = (pure.value - labelled) / (purity / 100)
    in_soil = activity * 10**6 / soil.value
    amounts = [
        soil,
        pure,
        Amount(
            "labelled", "Of which labelled", labelled, "mg", "pure substance × wanted ÷ supplied activity"
        ),
        Amount(
            "activity",
            "Activity to dispense",
            dispensed,
            "MBq",
            "substance × wanted activity ÷ radiochemical purity",
        ),
        Amount("unlabelled", "Unlabelled item to weigh", unlabelled, "mg", "the rest ÷ its purity"),
        Amount("soil_activity", "Test item in dry soil", in_soil, "Bq/g", "concentration × wanted activity"),
        Amount("soil_dpm", "The same", in_soil * DPM_PER_BQ, "dpm/g", "60 dpm to the becquerel"),
    ]
    return Recipe(amounts)


def water(whc: Decimal, share: Decimal, present: Decimal, with_item: Decimal, **batch: Decimal) -> Recipe:
    soil = _batch(**batch)
    content, percent = whc * share / 100, soil.value / 100
    if present > content:
        raise BadField("present", f"The soil is wetter than the {significant(content)} % wanted.")
    missing = (content - present) * percent - with_item
    if missing < 0:
        raise BadField("with_item", f"The soil takes only {significant(missing + with_item)} mL more water.")
    first = min(missing, max(content / 2 - present, Decimal(0)) * percent)
    per_vessel = batch["soil_mass"] * (1 + content / 100)
    amounts = [
        soil,
        Amount(
            "soil", "Soil to weigh, as it is", soil.value + present * percent, "g", "with the water it holds"
        ),
        Amount("content", "Final water content", content, "% of dry mass", "capacity × share"),
        Amount(
            "first", "Water for pre-moistening", first, "mL", "to half the final content, 2 d or more before"
        ),
        Amount(
            "rest", "Water at the start", missing - first, "mL", "the rest, less what the test item brings"
        ),
        Amount("per_vessel", "Moist soil per vessel", per_vessel, "g", "its dry soil with the final water"),
    ]
    return Recipe(
        amounts, [] if 40 <= share <= 60 else ["Annex 4 has 40–60 % of the water holding capacity."]
    )


def food(vessels: Decimal, soil_mass: Decimal, rate: Decimal, feedings: Decimal) -> Recipe:
    ration = rate * soil_mass
    feeding = ration * vessels / 1000
    amounts = [
        Amount("ration", "For a vessel", ration, "mg", "weekly rate × soil per vessel"),
        Amount("feeding", "For one feeding", feeding, "g", "ration × vessels"),
        Amount("total", "For the study, at most", feeding * feedings, "g", "as if no vessel were sampled"),
    ]
    usual = rate == 7 or 2 <= rate <= Decimal("2.5")
    return Recipe(
        amounts,
        [] if usual else ["The guideline has 7 mg of dung, or 2–2.5 mg of oat flakes for enchytraeids."],
    )


_VESSELS = (Field("vessels", "Vessels", whole=True), Field("soil_mass", "Dry soil per vessel", "g", "50"))
_BATCH = (*_VESSELS, Field("surplus", "Surplus, for samples and losses", "%", "10", zero=True))
_CONCENTRATION = Field("concentration", "Concentration in dry soil", "mg/kg")
_PURITY = Field("purity", "Purity of the test item", "%", "100", high=100)
_SOIL = (
    Field("peat", "Peat", "%", "10", zero=True, high=100),
    Field("clay", "Kaolinite clay", "%", "20", zero=True, high=100),
    Field("calcium_carbonate", "Calcium carbonate", "%", "0", zero=True, high=100),
    Field("peat_water", "Water in the peat", "% of dry mass", "0", zero=True),
)
_SPIKING = (
    Field("volume", "Solution applied to the soil", "mL"),
    Field("flask", "Solution made up, if more", "mL", optional=True),
    Field("stock", "Pure substance in a stock, if you have one", "mg/mL", optional=True),
)
_RADIOLABEL = (
    Field("labelled_activity", "Specific activity as supplied", "MBq/mg"),
    Field("specific_activity", "Specific activity wanted", "MBq/mg"),
    Field("radiochemical_purity", "Radiochemical purity", "%", "100", high=100),
)
_WATER = (
    Field("whc", "Maximum water holding capacity", "% of dry mass"),
    Field("share", "Share of it wanted", "%", "50", high=100),
    Field("present", "Water in the soil now", "% of dry mass", "0", zero=True),
    Field("with_item", "Water added with the test item", "mL", "0", zero=True),
)
_FOOD = (
    Field("rate", "Weekly rate", "mg/g dry soil", "7"),
    Field("feedings", "Feedings", "", "6", whole=True),
)

CALCULATORS = {
    each.key: each
    for each in (
        Calculator("soil", "Artificial soil", (*_BATCH, *_SOIL), artificial_soil),
        Calculator("spiking", "Spiking", (*_BATCH, _CONCENTRATION, _PURITY, *_SPIKING), spiking),
        Calculator(
            "radiolabel", "Radiolabel dilution", (*_BATCH, _CONCENTRATION, _PURITY, *_RADIOLABEL), radiolabel
        ),
        Calculator("water", "Water", (*_BATCH, *_WATER), water),
        Calculator("food", "Food", (*_VESSELS, *_FOOD), food),
    )
}
