"""The public vessel tables as arguments of `analysis.fit`."""

import csv
import re
from typing import Any

import numpy as np

from tests.shared import DATA

EXPECTED = list(csv.DictReader((DATA / "expected.csv").read_text().splitlines())) if DATA.is_dir() else []
TABLES = {row["file"]: row["options"] for row in EXPECTED}
if EXPECTED:
    TABLES |= {"lumbriculus-fipronil.txt": "--uptake 14", "tenebrio-silver.csv": "--uptake 21"}


def columns(name: str) -> dict[str, list[str]]:
    lines = [
        re.split(r"[\t;,]", line.replace('"', ""))
        for line in (DATA / name).read_text().splitlines()
        if line.strip()
    ]
    names = [cell.split()[0] for cell in lines[0]]
    return {name: [row[place].strip() or "nan" for row in lines[1:]] for place, name in enumerate(names)}


def arguments(name: str, options: str) -> dict[str, Any]:
    table, words = columns(name), options.split()
    keywords: dict[str, Any] = {
        flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)
    }
    soil = keywords.get("soil") or next(table[key] for key in ("soil", "exps", "expw") if key in table)
    return keywords | {
        "time": np.array(table["time"], dtype=float),
        "conc": np.array(table["conc"], dtype=float),
        "soil": np.array(soil, dtype=float),
        "uptake": float(keywords["uptake"]),
    }
