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


@pytest.mark.parametrize(
    "text",
    [
        "Sample,,,P Method,P Results,,P-d4 (ISTD) Results,Q Results\n"
        "Name,Data File,Type,Exp. Conc.,Calc. Conc.,Final Conc.,Final Conc.,Final Conc.\n"
        "level 1,001.d,Cal,5,5,5,9,5\nT1-01,002.d,Sample,,0.25,2.5,9,4\n",
        "Report\n\nCompound 1:  P\n\n\tName\tType\tStd. "
        "Conc\tConc.\n1\tx\tStandard\t5\t5\n2\tT1-01\tAnalyte\t\t2.5\n\n"
        "Compound 2:  Q\n\n\tName\tType\tStd. Conc\tConc.\n1\tT1-01\tAnalyte\t\t4\n",
        "Sample Name,Sample Type,Component Name,Actual Concentration,Calculated Concentration\n"
        "low,Quality Control,P,1,1.1\nx,Blank,P,N/A,N/A\nT1-01,Unknown,P,N/A,2.5\nT1-01,Unknown,Q,N/A,4\n",
    ],
)
def test_an_instruments_export_gives_the_samples_final_results_alone(text):
    assert results(text) == [("T1-01", "conc", "2.5", "", "", "P"), ("T1-01", "conc", "4", "", "", "Q")]


def test_isotopes_are_elements_unless_one_has_two():
    found = results("Sample Id,Ca 44 (mg/kg),Cd 111 (mg/kg),Cd 114 (mg/kg)\nblank 2,0,0,0\nT1-01,4000,2,3\n")
    assert [(each[2], each[5]) for each in found] == [("4000", "Ca"), ("2", "Cd 111"), ("3", "Cd 114")]


@pytest.mark.parametrize(
    "text",
    [
        "Time,Temperature (C)\n09:00:00 14/Mar/2026,20.5\n",
        ",Time,1,2\nS/N,,7,7\nType,,X °C/%RH,X °C/%RH\nProperty,,Temperature,Humidity\n1,2026-03-14 "
        "09:00:00,20.5,60\n",
        ",Date/Time,ch1,ch2\n,,lx,°C\n2026-03-14 09:00:00,46095.375,6.2,20.5\n",
    ],
)
def test_loggers_with_several_header_rows_or_the_time_first(text):
    assert logged(text) == [("03-14 09:00", 20.5)]
