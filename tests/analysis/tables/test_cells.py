from decimal import Decimal

import pytest

from analysis.errors import InputError
from analysis.snapshot import Qualifier
from analysis.tables.formats.cells import read_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,5", "0.5"),
        ("0,123", "0.123"),
        ("1.234", "1.234"),
        ("1234,567", "1234.567"),
        ("1.234,5", "1234.5"),
        ("1,234.5", "1234.5"),
        ("1 234,5", "1234.5"),
        ("1’234.5", "1234.5"),
        ("1,234,567", "1234567"),
        ("1,234E-03", "0.001234"),
        ("2.5 × 10^3", "2500"),
        ("−0.2", "-0.2"),
        (".5", "0.5"),
        ("１２．５", "12.5"),
    ],
)
def test_a_number_that_can_be_read_one_way_is_read(text, value):
    assert read_number(text).value == Decimal(value)


@pytest.mark.parametrize(
    ("text", "value", "qualifier"),
    [
        ("<0,002", Decimal("0.002"), Qualifier.BELOW),
        ("< LOQ (0.01)", Decimal("0.01"), Qualifier.BELOW),
        ("<LOQ", None, Qualifier.BELOW_LOQ),
        ("BQL", None, Qualifier.BELOW_LOQ),
        ("n.d.", None, Qualifier.BELOW_LOD),
        ("< lod", None, Qualifier.BELOW_LOD),
    ],
)
def test_each_kind_of_limit_keeps_its_meaning_and_its_text(text, value, qualifier):
    reading = read_number(text)
    assert (reading.text, reading.value, reading.qualifier) == (text, value, qualifier)


@pytest.mark.parametrize(
    "text",
    ["1,234", "1O.5", "1.2.3", "12,34,5", "1 2", "inf", "1e999", ">5", "<0", "1_000", "#DIV/0!", "1-2"],
)
def test_what_is_ambiguous_or_wrong_is_refused_and_quoted(text):
    with pytest.raises(InputError) as caught:
        read_number(text)
    assert f"“{text}”" in str(caught.value)


def test_a_stated_mark_settles_only_what_is_ambiguous():
    assert read_number("1,234", decimal_mark=",").value == Decimal("1.234")
    assert read_number("1,234", decimal_mark=".").value == 1234
    assert read_number("0.5", decimal_mark=",").value == Decimal("0.5")
