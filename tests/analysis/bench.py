"""Snapshots of simulated studies, built a value at a time."""

import math
from datetime import timedelta
from decimal import Decimal
from itertools import count

from msgspec.structs import replace

from analysis.evaluation import assess, evaluate
from analysis.evaluation.result import Results
from analysis.guideline.quantities import QUANTITIES
from analysis.options import Options
from analysis.snapshot import Analyte, Group, GroupKind, Measurement, Phase, Replicate, Snapshot
from analysis.tables.formats.cells import read_number

UPTAKE_DAYS = (1, 2, 4, 7, 10, 14, 17, 21)
ELIMINATION_DAYS = tuple(21 + day for day in (0.25, *UPTAKE_DAYS))
DRY = {"worm_unit": "mg/kg", "worm_basis": "dw", "soil_unit": "mg/kg", "soil_basis": "dw"}


def first_order(day, ks=0.6, ke=0.3, soil=10):
    """Equations 1 and 2, with 21 days of uptake."""
    return ks / ke * soil * (math.exp(-ke * max(day - 21, 0)) - math.exp(-ke * day))


class Bench:
    def __init__(self, species="eisenia-fetida", uptake=21, elimination=21, analyte=None, **study):
        self.study = {
            "species": species,
            "uptake": timedelta(uptake),
            "elimination": timedelta(elimination),
            **study,
        }
        self.groups = [Group("T", GroupKind.TREATMENT), Group("C", GroupKind.CONTROL)]
        self.analytes = [Analyte("item", **(DRY | (analyte or {})))]
        self.replicates, self.measurements, self.details = [], [], {}
        self._records = count(1)

    def add(self, day, group="T", *, fields=None, **values):
        """A replicate sampled on `day` (None for a reserve), with its values. Returns its key."""
        time = None if day is None else timedelta(day)
        phase = None
        if time is not None:
            phase = Phase.ELIMINATION if time > self.study["uptake"] else Phase.UPTAKE if day else Phase.START
        key = f"{group}-{len(self.replicates) + 1}"
        self.replicates.append(Replicate(key, key, group, phase, time, **(fields or {})))
        for quantity, text in values.items():
            self.record(quantity, text, replicate=key)
        return key

    def record(self, quantity, text, day=None, **fields):
        """Returns the record's id."""
        reading = read_number(str(text), decimal_mark=".")
        if quantity not in ("conc", "soil"):
            fields.setdefault("unit", QUANTITIES[quantity].unit)
        time, record = None if day is None else timedelta(day), next(self._records)
        self.measurements.append(
            Measurement(
                quantity, str(text), reading.value, reading.qualifier, time=time, record=record, **fields
            )
        )
        return record

    def curve(self, conc=first_order, group="T", scatter=0.05, days=UPTAKE_DAYS + ELIMINATION_DAYS, **values):
        """Three replicates a day whose mean is on the curve, so that least squares returns the curve."""
        for day in days:
            for step in (-1, 0, 1):
                here = {name: value for name, value in values.items() if name != "soil" or day <= 21}
                self.add(day, group, conc=f"{conc(day) * (1 + step * scatter):.12g}", **here)
        return self

    def nominal(self, value, unit="mg/kg"):
        self.groups[0] = replace(self.groups[0], nominal=Decimal(value), nominal_unit=unit)
        return self

    def snapshot(self):
        return Snapshot(
            groups=tuple(self.groups),
            analytes=tuple(self.analytes),
            replicates=tuple(self.replicates),
            measurements=tuple(self.measurements),
            details={key: str(value) for key, value in self.details.items()},
            **self.study,
        )

    def assess(self, **options):
        return assess(self.snapshot(), Options(**options))

    def finding(self, code):
        return next((each for each in self.assess().findings if each.code == code), None)

    def evaluate(self, **options):
        return Results.from_dict(evaluate(self.snapshot(), Options(**options)))

    def result(self, **options):
        return self.evaluate(**options).results[0]
