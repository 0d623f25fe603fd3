"""A stored evaluation, arranged for its page. SciPy and Matplotlib load only when one is opened."""

from typing import Any

from django.http import Http404

from analysis.evaluation.conclusions import exposure_used
from analysis.evaluation.result import Result, Results
from analysis.options import CHOICES, LABELS, Options
from studies.models import Evaluation
from studies.services.results import evaluations

SMALL_FIGURE_WIDTH = 5.2  # inches, for two side by side
MOST_SAMPLES_LISTED = 500


def setting_in_words(name: str, value: Any) -> str:
    return CHOICES.get(name, {}).get(value, str(value))


def settings(options: dict[str, Any], plan: Options) -> list[tuple[str, str, str]]:
    """Each setting's label, its value, and the plan's where that differs."""
    planned = plan.as_dict()
    return [
        (
            label,
            setting_in_words(name, value),
            setting_in_words(name, planned[name]) * (value != planned[name]),
        )
        for name, label in LABELS.items()
        if (value := options.get(name)) is not None
    ]


def headline(evaluation: Evaluation) -> dict[str, Any]:
    """The first result's BAF_K and the model, for the list of evaluations."""
    first: dict[str, Any] = next(iter(evaluation.results["results"]), {})
    words = [setting_in_words(name, evaluation.options[name]) for name in ("model", "error")]
    return {"model": f"{words[0]}, {words[1].lower()} error", "baf_k": (first.get("fit") or {}).get("baf_k")}


def of(evaluation: Evaluation, results: Results, number: str) -> dict[str, Any]:
    """The context for one treatment and analyte; `number` counts from 1."""
    from analysis import plots

    result = _chosen(results, number)
    fit = result.fit
    points = {point.index: point for point in fit.points} if fit else {}
    candidates = result.comparison.candidates if result.comparison else []
    recommended = next((each for each in candidates if each.recommended), None)
    shown = evaluation.options["model"], evaluation.options["error"]
    if recommended and (recommended.model, recommended.error) == shown:
        recommended = None
    return {
        "results": results,
        "assessment": results.assessment,
        "result": result,
        "number": int(number),
        "fit": fit,
        "exposure_used": exposure_used(result) if fit else "",
        "figures": [(name, plots.CAPTIONS[name]) for name in plots.available(fit)] if fit else [],
        "checks": [fit.diagnostics.lack_of_fit, *fit.diagnostics.residual_checks] if fit else [],
        "candidates": [each for each in candidates if each.applies],
        "not_applying": {
            CHOICES["model"][each.model]: each.reason for each in candidates if not each.applies
        },
        "recommended": recommended,
        "tables": [
            table
            for table in sorted(results.concentrations, key=lambda each: each.group != result.group)
            if table.analyte == result.analyte and (table.group == result.group or table.kind != "treatment")
        ],
        "shares": [share for share in results.shares if share.group == result.group],
        "samples": [(each, points.get(i)) for i, each in enumerate(result.samples[:MOST_SAMPLES_LISTED])],
    }


def figure(evaluation: Evaluation, number: int, name: str) -> bytes:
    from analysis import plots
    from analysis.evaluation.figures import draw

    result = _chosen(evaluations.results_of(evaluation), str(number))
    if result.fit is None or name not in plots.available(result.fit):
        raise Http404
    return draw(name, result, width=plots.WIDTH if name == "curve" else SMALL_FIGURE_WIDTH)


def _chosen(results: Results, number: str) -> Result:
    by_number = {str(n): result for n, result in enumerate(results.results, 1)}
    if number not in by_number:
        raise Http404
    return by_number[number]
