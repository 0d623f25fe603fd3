import pytest
from django.core.management import CommandError

from tests.studies.management.test_analyse import rows, run, table  # noqa: F401
from tests.studies.report.iuclid import DataSet


@pytest.fixture
def export(table, tmp_path):  # noqa: F811
    def exported(lines, *more):
        said = run(table(lines), "--uptake", 21, "--iuclid", tmp_path / "study.i6z", *more)
        assert f"Wrote {tmp_path / 'study.i6z'}" in said
        return DataSet((tmp_path / "study.i6z").read_bytes())

    return exported


def test_a_table_becomes_an_iuclid_file_with_its_report_and_no_database(export, tmp_path):
    data = export(rows() + rows("low", soil=5), "--species", "eisenia-andrei", "--report", tmp_path / "r.pdf")
    assert data.pdf == (tmp_path / "r.pdf").read_bytes()
    kinetic = [each for each in data.factors("CalculationBasis/value", "Value/lowerValue") if "2024" in each]
    assert kinetic == [("2024", "2.00"), ("2024", "4.00")]
    assert data.field("TestOrganismsSpecies/value") == "61953"
    assert data.name.startswith("Draft, not signed.")


def test_a_tables_keys_follow_its_residues_or_the_given_name(export, monkeypatch):
    monkeypatch.setattr("studies.report.pdf_from_table", lambda *_: b"%PDF-")  # which is slow
    whole, corrected = rows(), rows()[1:]
    assert export(whole).keys == export(whole, "--error", "lognormal").keys != export(corrected).keys
    assert export(whole, "--iuclid-id", "S-1").keys == export(corrected, "--iuclid-id", "S-1").keys


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--iuclid", "study.zip"], "IUCLID takes an .i6z"),
        (["--iuclid", "nowhere/study.i6z"], "--iuclid: .* is in no existing folder"),
        (["--iuclid-id", "S-1"], "goes with --iuclid"),
    ],
)
def test_a_bad_iuclid_option_is_named(table, tmp_path, monkeypatch, more, message):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    with pytest.raises(CommandError, match=message):
        run(table(), "--uptake", 21, *more)
