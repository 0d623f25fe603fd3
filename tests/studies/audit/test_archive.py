import csv
import hashlib
import io
import json
import shutil
import subprocess
from zipfile import ZipFile

import pytest

from studies.demo.simulation import Truth
from studies.models import Measurement
from studies.services.audit.archive import archive_of
from studies.services.bench import measurements
from tests.factories import enter, evaluate, finalise, make_complete_study


def unpacked(study):
    with archive_of(study) as file, ZipFile(file) as archive:
        return {name.removeprefix(f"{study.code}/"): archive.read(name) for name in archive.namelist()}


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def test_a_final_study_can_be_checked_from_its_archive_alone(complete_study, people):
    files = unpacked(finalise(complete_study, people))

    sums = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: sha256(content) for name, content in files.items()}

    lines = files["trail/trail.jsonl"].splitlines()
    assert [json.loads(line)["previous_hash"] for line in lines] == ["", *map(sha256, lines[:-1])]
    assert sha256(lines[-1]) in files["README.txt"].decode()

    for signature in complete_study.signatures.all():
        assert sha256(files[f"signatures/{signature.kind}-{signature.number}.json"]) == signature.sha256
    for report in complete_study.reports.all():
        assert files[f"reports/{report.file_name}"] == bytes(report.content)
    assert sha256(files["evaluations/1-input.json"]) == complete_study.evaluations.get().snapshot.sha256
    assert [content[:5] for name, content in files.items() if name.startswith("plan/")] == [b"%PDF-"]


def test_raw_data_keep_voided_values_and_cannot_become_formulas(study, people):
    [value] = enter(study, people.technician, "T1-01", conc="-0,02")
    measurements.void(study, people.technician, value, version=1, reason="=HYPERLINK(1)")
    [row] = csv.DictReader(io.StringIO(unpacked(study)["data/measurements.csv"].decode("utf-8-sig")))
    assert (row["as typed"], row["value"], row["status"]) == ("-0,02", "-0.02", "voided")
    assert row["reason for the status"] == "'=HYPERLINK(1)"


def test_the_archive_of_a_tampered_study_says_so(study, people):
    enter(study, people.technician, "T1-01", conc="3")
    Measurement.objects.update(value="4")
    assert "DID NOT MATCH ITS AUDIT TRAIL" in unpacked(study)["README.txt"].decode()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize(
    ("truth", "choices"),
    [
        (Truth(ke=0.6), [{}, {"error": "lognormal"}, {"error": "proportional"}, {"censored": "half"}]),
        (Truth(ke=0.08, background=3), [{}, {"background": "initial"}]),
    ],
)
def test_r_refits_the_archived_data_to_the_same_result(people, tmp_path, truth, choices):
    study = make_complete_study(people, truth)
    for settings in choices:
        evaluate(study, people.director, "To compare with R", **settings)
        for name, content in unpacked(study).items():
            if name.startswith("refit/"):
                (tmp_path / name.removeprefix("refit/")).write_bytes(content)
        ran = subprocess.run(
            ["Rscript", "refit.R"], cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert "They agree" in ran.stdout, (settings, ran.stdout, ran.stderr)
