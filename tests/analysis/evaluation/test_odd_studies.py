"""Whatever can be entered gives a result or a reason, never an exception."""

import json
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from analysis.evaluation import evaluate
from analysis.evaluation.result import Results
from analysis.guideline.details import DETAILS
from analysis.guideline.editions import Edition
from analysis.guideline.quantities import QUANTITIES, Kind, Scope
from analysis.guideline.species import SPECIES
from analysis.options import CHOICES, Options
from analysis.snapshot import Analyte, AnalyteKind
from tests.analysis.bench import Bench

ODD = ("0", "1", "1", "20", "100", "1e-12", "1e9", "1e29")


def odd_study(seed):
    random = Random(seed)
    pick, often = random.choice, random.random() * 0.4

    def text(quantity):
        if quantity.kind is Kind.CONCENTRATION and random.random() < often:
            return pick(("<LOQ", "n.d.", "<0.5", "-0.2", *ODD))
        if quantity.kind is Kind.COUNT:
            return pick(("0", "1", "20"))
        return pick(ODD[:6]) if random.random() < often else f"{random.uniform(1, 9):.3f}"

    def sides():
        choices = {
            "unit": ("", "mg/kg", "mg/kg", "µg/kg", "Bq/g"),
            "basis": ("", "dw", "ww"),
            "lod": (None, Decimal("0.1"), Decimal(0)),
            "loq": (None, Decimal("0.3")),
        }
        return {f"{side}_{name}": pick(each) for side in ("worm", "soil") for name, each in choices.items()}

    flags = {name: random.random() < 0.5 for name in ("metal", "artificial_soil")}
    bench = Bench(pick(["", *SPECIES]), 21, pick((0, 7, 21)), sides(), edition=pick(list(Edition)), **flags)
    bench.analytes.append(Analyte("other", pick(list(AnalyteKind)), **sides()))
    bench.nominal(pick(ODD))
    bench.details = {
        key: pick(ODD) for key, each in DETAILS.items() if each.is_number and random.random() < 0.6
    }
    for _ in range(pick((0, 2, 10, 30))):
        day, group = pick((None, 0, 1, 7, 14, 17, 21, 21.25, 28, 42)), pick("TTTC")
        late = None if day is None or random.random() > often else timedelta(day + random.random())
        key = bench.add(day, group, fields={"lost": random.random() < 0.05, "time": late})
        for quantity in QUANTITIES.values():
            for analyte in ("item", "other") if quantity.has_analyte else ("",):
                if random.random() < (0.9 if quantity.kind is Kind.CONCENTRATION else 0.4):
                    when = random.uniform(-2, 44) if quantity.scope is Scope.LOG else None
                    basis = pick(("", "dw", "ww")) if quantity.key == "lipid" else ""
                    fields = {
                        "replicate": key,
                        "analyte": analyte,
                        "excluded": "Why" * (random.random() < 0.02),
                    }
                    bench.record(quantity.key, text(quantity), when, basis=basis, **fields)
    return bench.snapshot(), Options(**{name: pick(list(each)) for name, each in CHOICES.items()})


@pytest.mark.parametrize("seed", range(12))
def test_an_odd_study_gives_a_result_or_a_reason(seed):
    stored = json.loads(json.dumps(evaluate(*odd_study(seed)), allow_nan=False))
    for result in Results.from_dict(stored).results:
        assert (result.fit is None) == bool(result.failure)
        assert "broke down" not in result.failure
