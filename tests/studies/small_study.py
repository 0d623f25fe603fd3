"""A study with just enough concentrations to evaluate: BAF_K is 2 and ke 0.3."""

from analysis.snapshot import DAY
from studies.services.bench import measurements
from studies.services.bench.entries import Entry
from tests.analysis.bench import first_order


def fill(study, user):
    analyte = study.analytes.first()
    replicates = study.replicates.filter(group__kind="treatment", point__phase="uptake").select_related(
        "point"
    )
    entries = [
        Entry(
            "conc",
            f"{first_order(each.point.offset / DAY) * (0.95, 1, 1.05)[n % 3]:.6f}",
            each,
            analyte=analyte,
        )
        for n, each in enumerate(replicates.order_by("point__offset", "id"))
    ]
    return measurements.record(study, user, entries)
