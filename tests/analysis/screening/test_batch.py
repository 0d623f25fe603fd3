import csv
import io
import json
import math

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.screening import text
from analysis.screening.batch import run_file
from analysis.screening.catalogue import MODELS, Row, run
from analysis.screening.inputs import INPUTS, defaults


def table(content, model=None, **values):
    return run_file(model, values, content.encode(), "t.csv")


def test_each_row_takes_its_own_model_and_common_values_fill_the_gaps():
    content = "Substance;log Kow;Element;Soil (µg/kg dw);OC %\nA;5,0;;;\nB;4,0;;;4\nC;;Cd;10000;\nD;;Ag;5;\n"
    a, b, c, d = table(content, organic_carbon="2", koc="1000").as_dict()["rows"]
    assert (a["name"], a["baf_wet"]["value"]) == ("A", pytest.approx(1200.84 / 20))
    assert b["baf_wet"]["value"] == pytest.approx(120.84 / 40)
    assert c["general"]["value"] == pytest.approx(51.7, rel=1e-3)
    assert d["warnings"][0]["code"] == "no_model"


def test_many_soils_for_one_substance_come_from_a_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Survey"],
        [],
        ["site", "soil", "soil pH", "soil type"],
        ["X", 1, 6, "loam"],
        ["Y", 1.234, 7, "sand"],
    ):
        book.active.append(row)
    book.save(file)
    found = run_file(None, {"analyte": "Zn"}, file.getvalue()).as_dict()
    assert [row["inputs"] for row in found["rows"]] == [
        {"analyte": "Zn", "soil": 1, "ph": 6},
        {"analyte": "Zn", "soil": 1.234, "ph": 7},
    ]
    assert any("soil type" in warning["message"] for warning in found["warnings"])


def test_fresh_worms_are_scored_as_dry_ones_and_hours_are_read_as_days():
    answer = table("soil,worm (µg/g ww)\n10,8\n5,<LOQ\n", "score", analyte="Cd").as_dict()
    assert [pair["worm"] for pair in answer["pairs"]] == [50]
    content = "time (h),water (mg/L),lipid\n0,.1,\n12,.05,900\n24,.03,1200\n48,.02,1300\n"
    series = table(content, "closed-system-fit", lipid_mass=12).as_dict()["series"]
    assert (series[1]["time"], series[1]["water"]) == (0.5, 50)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,log_kow\nA,5\nB,five\n", "t.csv: Row 3, column B .*not a number"),
        ("name,log_kow\nA,50\nB,60\n", "(?s)Row 2. log Kow: 50 is out of range.*Row 3"),
        ("analyte,soil\nCd,<0.1\n", "Row 2. Concentration in soil is below a limit"),
        ("analyte,soil (mg/kg ww)\nCd,1\n", "column B .*another basis"),
        ("analyte,soil (Bq/g)\nCd,1\n", "column B .*cannot be converted"),
        ("log_kow,logP\n1,2\n", "would each be read as log_kow"),
        ("a,b\n1,2\n", "no known header"),
        ("name,soil\nA,2\n", "Row 2. Give a log Kow"),
        ("name,log_kow\n", "no rows"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(content, words):
    with pytest.raises(InputError, match=words):
        table(content)


def test_the_csv_has_full_figures_and_no_formulas():
    content = table("name,log_kow\n=1+1,-1\n").as_csv().decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(content))
    assert (row["name"], row["log_kow"]) == ("'=1+1", "-1.0")
    assert float(row["bcf [L/kg, fresh worm ÷ pore water]"]) == pytest.approx(0.8412)


@pytest.mark.parametrize(
    ("model", "content", "heading"),
    [
        (None, "log_kow\n5\n", "Maximum BCF, L/kg fresh"),
        ("closed-system", "k1,kpe,c0,lipid_mass\n55000,0.2,0.6,12\n", "BCF, L/kg lipid"),
    ],
)
def test_the_summary_heads_a_bcf_with_its_own_models_basis(model, content, heading):
    assert table(content, model).summaries()[0].columns["bcf"] == heading


def anything(spec):
    if spec.unit is None:
        return st.sampled_from(list(spec.choices) or ["Cd", "Ni", "PCB", "TCDD", "Se", "Pb", "?"])
    return st.sampled_from([x for x in (spec.low, 1e-15, 0.3, 1, 7, spec.high) if spec.low <= x <= spec.high])


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_the_ends_of_every_range_give_strict_json_or_a_refusal(name, data):
    model = MODELS[name]
    known = defaults(model.case)
    optional = {
        key: anything(INPUTS[key])
        for key, default in known.items()
        if not default or isinstance(default, float | str)
    }
    needed = {key: anything(INPUTS[key]) for key in known if key not in optional}
    values = data.draw(st.fixed_dictionaries(needed, optional=optional))
    row = st.fixed_dictionaries({key: anything(spec) for key, spec in model.columns.items()})
    rows = [Row("Row", each) for each in data.draw(st.lists(row, min_size=6, max_size=6))]
    try:
        answer = run(name, values, rows)
    except InputError:
        return
    json.dumps(answer.as_dict(), allow_nan=False)
    assert answer.source in text.describe(answer)
    for figure in answer.figures.values():
        assert figure.value is None or (math.isfinite(figure.value) and figure.source and figure.equation)
