"""Estimates, limits and the links from a figure to its records."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe

from analysis.evaluation.headlines import Headline, headlines
from analysis.figures import significant
from analysis.guideline import wording
from analysis.guideline.quantities import QUANTITIES
from analysis.guideline.verdicts import Gap
from analysis.kinetics.models.catalogue import MODELS
from analysis.options import CHOICES
from studies.models import Study

register = template.Library()

MOST_LINKED = 300  # ids in one address, which servers limit to some 4,000 characters
_SYMBOLS = {"BAF_K": "BAF<sub>K</sub>", "BAF_ss": "BAF<sub>ss</sub>"} | {
    f"k_{index}": f"k<sub>{index}</sub>" for index in ("em", "e", "m", "s", "x")
}
_SYMBOLS |= {"C_a": "C<sub>a</sub>", "C_s": "C<sub>s</sub>", "C_0": "C<sub>0</sub>"}
_BASES = {"dw": "dry weight", "ww": "wet weight", "lipid": "lipid", "oc": "organic carbon"}


@register.simple_tag
def behind(study: Study, records: Sequence[int]) -> str:
    """A link to the measurements behind a figure."""
    if not records:
        return ""
    records = sorted(set(records))
    words = wording.counted(len(records), "value")
    if len(records) > MOST_LINKED:
        words = f"first {MOST_LINKED} of {words}"
    if len(records) == 1:
        href = reverse("measurement", args=[study.pk, records[0]])
    else:
        href = f"{reverse('measurements', args=[study.pk])}?ids={','.join(map(str, records[:MOST_LINKED]))}"
    return format_html('<a class="small nowrap" href="{}">{}</a>', href, words)


@register.filter
def value(estimate: Any) -> str:
    return "not determined" if estimate.value is None else significant(estimate.value)


@register.filter
def interval(estimate: Any) -> str:
    return wording.interval(estimate.low, estimate.high)


@register.filter
def mean(summary: Any) -> str:
    if summary.mean is not None:
        return significant(summary.mean)
    return "below the limit" if summary.maximum is None else f"< {significant(summary.maximum)}"


@register.filter
def mean_and_sd(summary: Any) -> str:
    if not summary:
        return "–"
    return mean(summary) + ("" if summary.sd is None else f" ± {significant(summary.sd, 2)}")


@register.filter
def change(percent: float | None) -> str:
    return "–" if percent is None else f"{percent:+z.1f} %".replace("-", "−")


@register.filter
def model_label(key: str) -> str:
    return CHOICES["model"][key]


@register.filter
def has_baf_k(key: str) -> bool:
    return not MODELS[key].no_plateau


@register.filter
def against(figure: float | None, limit: float | None) -> str:
    """A percentage, with enough digits not to read as its limit."""
    if figure is None:
        return "–"
    return wording.percent(Fraction(figure) / 100, Fraction(limit or 0) / 100)


@register.filter
def plain(number: float | None, digits: int = 4) -> str:
    """Without trailing zeros, for days and limits."""
    return "–" if number is None else wording.figure(number, digits)


@register.filter
def p_value(p: float | None) -> str:
    return "–" if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}"


@register.filter
def symbols(text: str) -> SafeString:
    return mark_safe(
        re.sub(r"\b(?:BAF|k|C)_\w+", lambda found: _SYMBOLS.get(found[0], found[0]), escape(text))
    )


@register.filter
def basis_words(basis: str) -> str:
    return _BASES.get(basis, "")


@register.filter
def due_by_quantity(gaps: Sequence[Gap]) -> list[tuple[str, list[str]]]:
    labels: dict[str, list[str]] = {}
    for gap in gaps:
        if gap.due:
            labels.setdefault(QUANTITIES[gap.quantity].label, []).append(gap.label)
    return list(labels.items())


@register.filter
def having(findings: Sequence[Any], status: str) -> list[Any]:
    return [finding for finding in findings if finding.status == status]


@register.filter
def main_figures(result: Any) -> list[Headline]:
    """The answer, and the half-life."""
    every = headlines(result)
    return [every[0], every[-1]]
