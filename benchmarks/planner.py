"""The planner's time, and its figures against a full evaluation of every simulated study.

python -m benchmarks.planner [STUDIES]
"""

import sys
import time
from typing import Any

import numpy as np

from analysis.planning import plots, simulation
from analysis.planning.design import read
from analysis.planning.planner import plan

CASES: dict[str, dict[str, Any]] = {
    "ke 0.15/d, CV 20 %": {"ke": 0.15},
    "ke 0.02/d, CV 30 %": {"ke": 0.02, "cv": 30},
    "ke 2/d, CV 50 %": {"ke": 2, "cv": 50},
    "enchytraeid, ke 0.3/d": {"ke": 0.3, "species": "enchytraeus-albidus"},
    "lognormal, ke 0.15/d": {"ke": 0.15, "error": "lognormal"},
    "proportional, ke 0.15/d": {"ke": 0.15, "error": "proportional"},
    "sequential, ke 0.15/d": {"ke": 0.15, "method": "sequential"},
    "90 + 90 d, ke 0.03/d": {"ke": 0.03, "uptake": 90, "elimination": 90},
}
SEEDS = 10


def main(count: int) -> None:
    """The times are the slowest of the seeds, with the plot that the page draws."""
    plots.draw(plan({"ke": 1}))  # so that no case pays for loading the fonts
    headings = ("CPU, s", "Clock, s", "Speed-up", "Width, %", "SD", "Every fit, %")
    print(f"{'Case':<26}" + "".join(f"{heading:>13}" for heading in headings))
    for name, values in CASES.items():
        plans, spent = [], []
        for seed in range(SEEDS):
            started = _clocks()
            plans.append(plan(values | {"seed": seed}))
            plots.draw(plans[-1])
            spent.append(_clocks() - started)
        cpu, clock = np.max(spent, axis=0)
        widths = np.array([each.scenarios[0].interval_width for each in plans], dtype=float)

        design, schedule = read(values | {"seed": SEEDS})
        studies, started = simulation.simulate(design, schedule, 3, count), _clocks()
        factor = np.median(
            [simulation.interval_factor(studies, i, schedule.uptake, design.options) for i in range(count)]
        )
        slow = (_clocks() - started)[0] / count * simulation.RANKED_STUDIES * len(plans[0].scenarios)
        print(
            f"{name:<26}{cpu:>13.2f}{clock:>13.2f}{slow / cpu:>13.0f}{widths.mean():>13.1f}"
            f"{widths.std(ddof=1):>13.1f}{100 * (factor - 1 / factor):>13.1f}"
        )


def _clocks() -> np.ndarray:
    return np.array([time.process_time(), time.perf_counter()])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
