from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from analysis.errors import InputError
from analysis.tables.loggers import read_logger
from analysis.tables.results import read_results
from tests.analysis.tables.workbooks import xlsx

BERLIN = ZoneInfo("Europe/Berlin")


def results(text):
    found = read_results(text.encode()).results
    return [
        (each.code, each.quantity, each.reading.text, each.unit, each.basis, each.analyte) for each in found
    ]


def logged(text, **options):
    content = text.encode("cp1252") if isinstance(text, str) else text
    return [
        (f"{each.at:%m-%d %H:%M}", float(each.reading.value))
        for each in read_logger(content, **options).readings
    ]


def test_results_in_columns_of_their_own():
    assert results("Sample ID;conc (µg/kg ww);soil (mg/kg)\nT1-01;2,5;<LOQ\nT1-02;;\n") == [
        ("T1-01", "conc", "2,5", "µg/kg", "ww", ""),
        ("T1-01", "soil", "<LOQ", "mg/kg", "", ""),
    ]


def test_results_in_one_column_take_matrix_unit_and_sign_from_their_row():
    assert results(
        "sample,matrix,analyte,qualifier,result,unit,basis\n"
        "A,Earthworm tissue,M1,<,0.01,ng/g,wet\nA,soil,,,3,mg/kg dw,\nA,soil pore water,,ND,,µg/L,\n"
    ) == [
        ("A", "conc", "<0.01", "ng/g", "ww", "M1"),
        ("A", "soil", "3", "mg/kg", "dw", ""),
        ("A", "pore_water", "ND", "µg/L", "", ""),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample,result\nA,1", "whether column B .* is of worms or of soil"),
        ("sample,matrix,result\nA,leaf,1", "Row 2, column B .*“leaf” is not a matrix"),
        ("sample,conc (mg/kg),unit\nA,1,ng/g", "Row 2, column C .*contradicts mg/kg"),
        ("sample,conc\n,1", "code is missing"),
        ("sample,qualifier,conc\nA,>,1", "“> 1” is not a number"),
        ("sample,conc\nA,", "No row"),
    ],
)
def test_doubtful_results_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        results(text)


def test_a_logger_with_its_zone_in_the_header_fahrenheit_and_event_rows():
    text = (
        '"Plot Title: chamber"\n"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 1)","Coupler (LGR S/N: 1)"\n'
        "1,03/13/26 11:30:00 PM,68.000,\n2,03/13/26 11:40:00 PM,,Logged\n3,03/14/26 12:30:00 AM,69.800,\n"
    )
    assert logged(text, zone=BERLIN) == [("03-14 04:30", 20), ("03-14 05:30", 21)]


def test_a_logger_with_date_and_time_apart_and_decimal_commas():
    text = "Gerät;7\nDatum;Uhrzeit;Temperatur [°C];Taupunkt [°C]\n02.03.2026;09:00;20,125;9\n"
    assert logged(text, zone=BERLIN) == [("03-02 08:00", 20.125)]


def test_a_workbooks_times_and_a_unit_in_each_cell():
    rows = [["Time", "Celsius"], [datetime(2026, 3, 2, tzinfo=UTC).replace(tzinfo=None), "19.5 °C"]]
    assert logged(xlsx(rows)) == [("03-02 00:00", 19.5)]


def test_the_hour_that_is_lived_twice_gives_two_hours_of_readings():
    text = "time,temp\n" + "".join(
        f"2026-10-25 {at},20\n" for at in ("02:00", "02:30", "02:00", "02:30", "03:00")
    )
    assert [at[-5:] for at, _ in logged(text, zone=BERLIN)] == ["00:00", "00:30", "01:00", "01:30", "02:00"]


def test_one_of_several_probes_is_chosen_by_mapping():
    text = "time,Temp 1,Temp 2\n2026-03-02 09:00,20,4\n"
    with pytest.raises(InputError, match="each be read as temperature"):
        logged(text)
    assert logged(text, mapping={"Temp 2": "temperature"}) == [("03-02 09:00", 4)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2026-03-02 09:00,-999", "not a possible temperature"),
        ("03/04/2026 09:00,20", "ambiguous"),
        ("2026-03-02,20\n2026-03-03,20", "no time of day"),
        ("2026-03-02 09:00,20\n2026-03-02 09:00,21", "also the time of row 2"),
    ],
)
def test_a_doubtful_log_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        logged(f"date,temperature\n{rows}")
