"""The planner's time, and its figures against a full evaluation of every simulated study.

python -m benchmarks.planner [STUDIES]
"""

import sys
import time
from typing import Any

import numpy as np

from analysis.planning import simulation
from analysis.planning.design import read
from analysis.planning.planner import plan

CASES: dict[str, dict[str, Any]] = {
    "ke 0.15/d, CV 20 %": {"ke": 0.15},
    "ke 0.02/d, CV 30 %": {"ke": 0.02, "cv": 30},
    "ke 2/d, CV 50 %": {"ke": 2, "cv": 50},
    "enchytraeid, ke 0.3/d": {"ke": 0.3, "species": "enchytraeus-albidus"},
    "lognormal, ke 0.15/d": {"ke": 0.15, "error": "lognormal"},
    "sequential, ke 0.15/d": {"ke": 0.15, "method": "sequential"},
}
SEEDS = 10


def main(count: int) -> None:
    print(f"{'Case':<24}{'Planner, s':>12}{'Speed-up':>10}{'Width, %':>10}{'SD':>6}{'Every fit, %':>14}")
    for name, values in CASES.items():
        started = time.process_time()
        plans = [plan(values | {"seed": seed}) for seed in range(SEEDS)]
        quick = (time.process_time() - started) / SEEDS
        widths = np.array([each.scenarios[0].interval_width for each in plans], dtype=float)

        design, schedule = read(values | {"seed": SEEDS})
        studies, started = simulation.simulate(design, schedule, 3, count), time.process_time()
        factor = np.median(
            [simulation.interval_factor(studies, i, schedule.uptake, design.options) for i in range(count)]
        )
        ranked = simulation.RANKED_STUDIES * len(plans[0].scenarios)
        slow = (time.process_time() - started) / count * ranked
        print(
            f"{name:<24}{quick:>12.2f}{slow / quick:>10.0f}{widths.mean():>10.1f}{widths.std(ddof=1):>6.1f}"
            f"{100 * (factor - 1 / factor):>14.1f}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
