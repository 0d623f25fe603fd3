from decimal import Decimal
from fractions import Fraction

import pytest

from analysis.figures import significant


@pytest.mark.parametrize(
    ("value", "printed"),
    [
        (2, "2.00"),
        (23.4567, "23.5"),
        (2.345, "2.35"),
        (9.996, "10.0"),
        (123456, "123000"),
        (-0.01234, "−0.0123"),
        (0.0, "0"),
        (1.2e-6, "1.20 × 10⁻⁶"),
        (-9.999e11, "−1.00 × 10¹²"),
        (Fraction(1, 3), "0.333"),
        (Decimal("0.00020"), "0.000200"),
    ],
)
def test_a_figure_has_three_significant_digits(value, printed):
    assert significant(value) == printed
