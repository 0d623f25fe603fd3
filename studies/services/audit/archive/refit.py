"""The two tables from which refit.R repeats the first-order fit."""

from collections.abc import Iterator

from analysis.evaluation.result import Results
from analysis.spreadsheets import csv_bytes
from studies.models import Evaluation, Study

_FITS = ("fit", "group", "analyte", "soil", "background", "background_value", "error", "ks", "ke", "baf_k")
_POINTS = ("fit", "measurement", "time", "transfer", "conc", "below_limit")


def evaluation_to_refit(study: Study) -> Evaluation | None:
    """That of the latest signed report, or else the latest."""
    signed = study.reports.filter(draft=False).defer("content").first()
    return signed.evaluation if signed else study.evaluations.first()


def tables(evaluation: Evaluation) -> Iterator[tuple[str, bytes]]:
    fits, points = [], []
    for number, result in enumerate(Results.from_dict(evaluation.results).results, 1):
        if (fit := result.fit) is None:
            continue
        comparable = (fit.model, fit.method) == ("first-order", "simultaneous")
        reported = [each.value if comparable else None for each in (fit.ks, fit.ke, fit.baf_k)]
        settings = [fit.soil.value, fit.background.mode, fit.background.value, fit.error]
        fits.append([number, result.group, result.analyte, *settings, *reported])
        for point in fit.points:
            sample = result.samples[point.index]
            points.append(
                [number, sample.record, point.time, sample.transfer, point.observed, int(point.censored)]
            )
    yield "fits.csv", csv_bytes(_FITS, fits)
    yield "points.csv", csv_bytes(_POINTS, points)
