"""The archive's R script, which shares no code with the fits, on each model."""

import shutil
import subprocess
from types import SimpleNamespace

import pytest
from django.conf import settings

from studies.services.audit.archive import refit
from tests.analysis.causes import STUDIES, simulated

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


def run_r(folder, results):
    for name, content in refit.tables(SimpleNamespace(results=results)):
        (folder / name).write_bytes(content)
    script = settings.TEMPLATE_DIR / "audit" / "archive" / "refit.R"
    return subprocess.run(["Rscript", script], cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("model", "study", "options"),
    [
        *((model, {}, {}) for model in STUDIES),
        ("stored-fraction", {"stored": 0, "limit": 0.1}, {}),
        (
            "biotransformation",
            {"metabolites": ((0.1, 0.15),), "background": 3, "background_eliminated": True},
            {"background": "initial", "error": "lognormal"},
        ),
    ],
)
def test_r_finds_the_same_figures(tmp_path, model, study, options):
    ran = run_r(tmp_path, simulated(model, **study).evaluate(model=model, **options).as_dict())
    assert (ran.returncode, "They agree" in ran.stdout) == (0, True), (ran.stdout, ran.stderr)


def test_r_notices_a_figure_that_is_off(tmp_path):
    results = simulated("gut-soil").evaluate(model="gut-soil").as_dict()
    results["results"][0]["fit"]["gut_soil"]["value"] *= 1.01
    ran = run_r(tmp_path, results)
    assert (ran.returncode, "THEY DIFFER" in ran.stdout) == (1, True)
