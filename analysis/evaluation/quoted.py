"""Figures in someone's own words that an evaluation does not bear out."""

import re
from collections.abc import Iterable, Iterator
from decimal import ROUND_HALF_UP, Decimal

from analysis.evaluation.headlines import headlines
from analysis.evaluation.result import Results

_DECIMAL = re.compile(r"(?<![0-9.,])[0-9]{1,9}[.,][0-9]{1,9}(?![.,]?[0-9])")


def decimals_in(text: str) -> list[str]:
    """Whole numbers are left alone: they are more often days and counts than results."""
    return list(dict.fromkeys(_DECIMAL.findall(text)))


def outdated_in(text: str, current: Results, earlier: Iterable[Results]) -> list[str]:
    """The numbers that are a headline figure of an earlier evaluation, and none of the current one."""
    now, then = list(_figures(current)), [figure for each in earlier for figure in _figures(each)]
    return [each for each in decimals_in(text) if _is_among(each, then) and not _is_among(each, now)]


def _figures(results: Results) -> Iterator[Decimal]:
    for estimate in (each.estimate for result in results.results for each in headlines(result)):
        ends = (estimate.value, estimate.low, estimate.high)
        yield from (Decimal(str(each)) for each in ends if each is not None and abs(each) < 1e12)


def _is_among(number: str, figures: list[Decimal]) -> bool:
    written = Decimal(number.replace(",", "."))
    return any(each.quantize(written, ROUND_HALF_UP) == written for each in figures)
