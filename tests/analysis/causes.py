"""A simulated study for each model, as a snapshot."""

from dataclasses import replace

import numpy as np

from analysis.snapshot import Analyte, AnalyteKind
from benchmarks.simulated_causes import TYPICAL, WANDERING, Cause
from benchmarks.simulated_studies import Study
from tests.analysis.bench import DRY, Bench

STUDIES = {
    "soil-decline": Study(k0=0.05, soil_cv=0.05),
    "biphasic": Study(ke=0.05, fast_ke=1, soil_cv=0.05),
    "measured-soil": Cause(ke=0.3, soil_cv=0.1, course=WANDERING, clean=0.1),
    "stored-fraction": TYPICAL["Stored fraction 0.15"][1],
    "gut-soil": replace(TYPICAL["Gut soil 0.5"][1], species="earthworms"),
    "biotransformation": Cause(ke=0.3, soil_cv=0.1, metabolites=((0.1, 0.15), (0.05, 0.4))),
}


def simulated(model, **changes):
    given = replace(STUDIES[model], cv=0.1, **changes).simulate(np.random.default_rng(14))
    bench, series = Bench(species="", simulated=True), {"": given, **given.get("metabolites", {})}
    bench.analytes += [Analyte(name, AnalyteKind.METABOLITE, **DRY) for name in series if name]
    for row, day in enumerate(given["time"].tolist()):
        key = bench.add(
            day, **({} if np.isnan(given["soil"][row]) else {"soil": f"{given['soil'][row]:.4f}"})
        )
        for name, each in series.items():
            below = "below_limit" in each and each["below_limit"][row]
            bench.record("conc", f"{'<' * bool(below)}{each['conc'][row]:.4f}", replicate=key, analyte=name)
    return bench
