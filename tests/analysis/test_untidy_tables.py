"""Slips and names in a table that once changed a figure or a verdict without a word."""

from datetime import timedelta

import pytest

from analysis.evaluation import evaluate, snapshot_from_table
from analysis.guideline.doubts import find_doubts
from analysis.guideline.study import Study
from analysis.options import Options
from analysis.tables.meanings.words import is_control, is_positive_control
from analysis.tables.reader import read_table
from tests import untidy


def snapshot(rows):
    return snapshot_from_table(read_table(untidy.csv(rows).encode()), uptake=timedelta(days=21))


def codes(rows):
    return [each.code for each in find_doubts(Study(snapshot(rows)))]


def test_a_large_negative_result_is_doubted_and_hides_no_other():
    rows = untidy.treated()
    untidy.at(rows, 14)[0][untidy.CONC], untidy.at(rows, 21)[0][untidy.CONC] = -99, 184
    assert codes(rows) == ["worm_outlier"] * 2


@pytest.mark.parametrize("slip", [0, -9.8])
def test_a_soil_value_of_nothing_among_high_ones_is_doubted(slip):
    rows = untidy.treated()
    untidy.at(rows, 14)[0][untidy.SOIL] = slip
    assert codes(rows) == ["soil_outlier"]


def test_a_mass_that_changes_unlike_its_fellows_is_doubted():
    rows = untidy.treated(mass_start=400, mass_end=290)
    assert codes(rows) == []
    untidy.at(rows, 21)[0]["mass_end"] = 920
    assert codes(rows) == ["mass_jump"]


def test_a_sampling_a_year_from_the_others_is_doubted():
    rows = untidy.treated()
    rows[-1]["time"] += 365
    assert "wrong_date" in codes(rows)


@pytest.mark.parametrize(
    ("name", "positive"),
    [
        ("control (reference soil)", False),
        ("control non-toxic", False),
        ("reference control", True),
        ("Reference item", True),
        ("pos. control", True),
    ],
)
def test_a_control_in_reference_soil_is_a_control(name, positive):
    assert (is_positive_control(name), is_control(name)) == (positive, not positive)


def test_a_group_that_is_left_out_by_its_name_is_pointed_out():
    results = evaluate(snapshot(untidy.treated() + untidy.controls("reference item", conc=5)), Options())
    assert "positive_control" in [each["code"] for each in results["results"][0]["warnings"]]
