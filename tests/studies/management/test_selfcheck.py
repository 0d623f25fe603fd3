import json
from datetime import UTC, datetime

import pytest
from django.core.management import CommandError, call_command

from analysis import reference_cases


def test_this_installation_qualifies_and_writes_a_dated_record(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    call_command("selfcheck", "--json")
    record = json.loads(capsys.readouterr().out)
    [file] = tmp_path.iterdir()
    assert record["passed"]
    assert all(case["figures"] for case in record["cases"])
    assert str(datetime.now(UTC).year) in file.name
    assert "213.809409" in file.read_text("utf-8")


def test_a_wrong_result_fails_the_check_and_stays_on_record(tmp_path, monkeypatch):
    right = reference_cases.fit
    monkeypatch.setattr(
        reference_cases, "fit", lambda *data, soil, **more: right(*data, soil=soil * 1.001, **more)
    )
    monkeypatch.setattr("studies.services.facility.qualification.pdf_from_table", None)
    with pytest.raises(CommandError, match="does not give the reference results"):
        call_command("selfcheck", tmp_path / "record.txt")
    record = (tmp_path / "record.txt").read_text("utf-8")
    assert "Least squares: FAIL" in record
    assert "Stopped by TypeError" in record


def test_an_earlier_record_is_not_overwritten(tmp_path):
    (tmp_path / "record.txt").write_text("earlier")
    with pytest.raises(CommandError, match="exists already"):
        call_command("selfcheck", tmp_path / "record.txt")
    assert (tmp_path / "record.txt").read_text() == "earlier"
