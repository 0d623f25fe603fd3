import pytest

from analysis.spreadsheets import csv_bytes, inert


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "  =1", "\t1", "\r1", "＝1"])
def test_text_that_a_spreadsheet_would_run_gets_an_apostrophe(text):
    assert inert(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-0.5", "-0,5", "+3", "-1e-6", "<LOQ", "a=b", ""])
def test_numbers_and_plain_text_stay_as_they_are(text):
    assert inert(text) == text


def test_a_semicolon_cannot_start_a_cell():
    assert csv_bytes(["µ"], [["a;=1", -2]]).decode("utf-8-sig") == '"µ"\r\n"a;=1",-2\r\n'
