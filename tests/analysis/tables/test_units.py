from decimal import Decimal

import pytest

from analysis.errors import InputError
from analysis.tables.meanings.units import CONCENTRATION_UNITS, MASS_UNITS, factor, parse_unit


@pytest.mark.parametrize(
    ("text", "symbol", "basis"),
    [
        ("ug/kg", "µg/kg", ""),
        ("μg kg⁻¹ d.w.", "µg/kg", "dw"),
        ("MG/KG WET WEIGHT", "mg/kg", "ww"),
        ("mg a.i./kg dry soil", "mg/kg", "dw"),
        ("µg eq./kg fw", "µg eq/kg", "ww"),
        ("ng per g lipid", "ng/g", "lipid"),
        ("MBq/kg", "MBq/kg", ""),
    ],
)
def test_a_unit_is_known_in_any_spelling(text, symbol, basis):
    assert parse_unit(text) == (symbol, basis)


def test_every_offered_unit_reads_as_itself():
    offered = (*CONCENTRATION_UNITS, *MASS_UNITS)
    assert tuple(parse_unit(symbol)[0] for symbol in offered) == offered


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("ng/g", "mg/kg", "0.001"),
        ("ppm", "µg/g", "1"),
        ("µg eq/kg", "mg/kg", "0.001"),
        ("Bq/g", "dpm/g", "60"),
        ("g", "mg", "1000"),
    ],
)
def test_factors_are_exact(source, target, expected):
    assert factor(source, target) == Decimal(expected)


def test_activity_becomes_mass_only_through_the_specific_activity():
    # 2 MBq/mg: one Bq/g is 1000 Bq/kg, which is 0.0005 mg/kg.
    assert factor("Bq/g", "mg/kg", specific_activity=Decimal(2)) == Decimal("0.0005")
    with pytest.raises(InputError, match="specific activity"):
        factor("Bq/g", "mg/kg")


@pytest.mark.parametrize("text", ["mg/kh", "mg/kg dw ww", "mbq/kg"])
def test_an_unknown_or_doubtful_unit_is_refused(text):
    with pytest.raises(InputError, match=text):
        parse_unit(text)
