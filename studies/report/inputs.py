"""All that a report is made from. It holds no model, so rendering reads no database and no clock."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from importlib.metadata import version

from analysis.evaluation.result import Results
from analysis.snapshot import Snapshot
from studies.report.glp import Glp


@dataclass(frozen=True)
class Inputs:
    snapshot: Snapshot
    results: Results
    glp: Glp = field(default_factory=Glp)
    software: Mapping[str, str] = field(default_factory=dict)  # that evaluated, by name
    evaluation: int | None = None  # its number
    evaluated_at: datetime | None = None
    settings_reason: str = ""  # why the statistical settings are not the plan's
    source: str = ""  # the file, where a table was evaluated outside any study
    context: bool = False  # whether to add the screening models' predictions


def software_versions(*packages: str) -> dict[str, str]:
    return {name: version(name) for name in ("tg317", *packages)} | {"Python": platform.python_version()}
