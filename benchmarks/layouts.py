"""How many tables in random layouts are read, asked about and misread."""

import sys
from collections import Counter
from multiprocessing import Pool

from tests.analysis.tables.random_layouts import is_questioned, outcome

FIRST_SEED = 100_000  # the tests use lower ones
OUTCOMES = {
    "read": "Read to the same numbers",
    "answered": "Asked about, and the answers offered lead to those numbers",
    "refused": "Refused otherwise",
    "wrong": "Read to other numbers",
}


def main(files: int = 2000, first: int = FIRST_SEED) -> None:
    seeds = range(first, first + files)
    with Pool() as pool:
        found = dict(zip(seeds, pool.map(outcome, seeds, 10), strict=True))
    counts = Counter(found.values())
    print(f"| Of {files:,} files | Count | Share |\n|---|---|---|")
    for key, label in OUTCOMES.items():
        print(f"| {label} | {counts[key]:,} | {100 * counts[key] / files:.1f} % |")
    alarms = sum(map(is_questioned, found))
    print(f"\nGood tables with idle columns that were questioned: {alarms} of {files:,}")
    if counts["wrong"]:
        sys.exit(f"Misread: seeds {[seed for seed, each in found.items() if each == 'wrong']}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
