"""Whatever the bytes, the reader gives a table or a refusal, in bounded memory."""

import struct
import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.tables.formats.sheet import MOST_BYTES, MOST_ROWS
from analysis.tables.inspection import inspect_table
from analysis.tables.loggers import read_logger
from analysis.tables.reader import read_table
from analysis.tables.results import read_results
from tests.analysis.tables.reading import days, read, refusal, values
from tests.analysis.tables.workbooks import WRITERS, ods_of, parts_of, saved, xls, xlsx, xlsx_book, zipped

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
ROWS = [["time", "conc"], [1, 2.5], [2, "<LOQ"]]
BOOKS = [writer(ROWS) for writer in WRITERS]
HEADERS = [
    "time",
    "time (h)",
    "date",
    "conc",
    "conc 1",
    "conc 2",
    "Rep 1",
    "Rep 2",
    "soil (mg/kg)",
    "exps",
    "group",
    "vessel",
    "dead",
    "introduced",
    "lipid",
    "unit",
    "phase",
    "sample",
    "matrix",
    "result",
    "qualifier",
    "temp (°F)",
    "mass_end (g)",
    "",
]
CELLS = [
    "",
    "0",
    "1",
    "2.5",
    "1,234",
    "-1",
    "<0,1",
    "<",
    "n.d.",
    "NA",
    "1e30",
    "1e-30",
    "5%",
    "7 d",
    "3 mg",
    "mg/kg",
    "A",
    "control",
    "uptake",
    "elimination",
    "worm",
    "#N/A",
    "mean",
    "2026-03-02",
    "03/04/26",
    "2026-03-02 09:00",
    "2200-12-31T23:59-23:59",
    "1.1.1950 0:00+99:99",
    "9:00",
    '"',
    "20 °C",
    "²",
    "٣",
]


def read_every_way(content):
    for reader in (read_table, read_results, read_logger, inspect_table):
        with suppress(InputError):
            assert reader(content)


@quick
@given(st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"time,conc\n"]), st.binary())
def test_arbitrary_bytes_never_crash_it(start, rest):
    read_every_way(start + rest)


@settings(quick, max_examples=300)
@given(
    st.lists(st.sampled_from(HEADERS), max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=6), max_size=6), max_size=4),
    st.sampled_from(["time;conc", "date;conc", "date;temp", "sample;conc", "day"]),
)
def test_arbitrary_cells_never_crash_it(headers, rows, essential):
    read_every_way("\n".join(map(";".join, [[essential, *headers], *rows])).encode(errors="replace"))


@quick
@given(st.sampled_from(BOOKS), st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 255)), max_size=8))
def test_a_damaged_workbook_never_crashes_it(book, damage):
    content = bytearray(book)
    for place, byte in damage:
        content[place % len(content)] = byte
    with suppress(InputError):
        assert read_table(bytes(content)).rows


@quick
@given(
    st.lists(st.tuples(st.integers(0, 999), st.decimals(0, 10**6, places=3)), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (";", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_is_written_is_read_back_or_refused_as_ambiguous(rows, marks, encoding):
    lines = ["time|conc (µg/kg)", *(f"{day}|{conc}".replace(".", marks[1]) for day, conc in rows)]
    content = "\n".join(lines).replace("|", marks[0]).encode(encoding)
    if marks not in ((",", "."), ("\t", ".")) and all(1 <= conc < 1000 for _, conc in rows):
        assert "ambiguous" in refusal(content)
    else:
        table = read(content, mapping={"repeats": "replicate"})
        assert list(zip(days(table), values(table), strict=True)) == [
            (day, float(conc)) for day, conc in rows
        ]


def repeated(rows, columns):
    cell = (
        f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>1</text:p></table:table-cell>'
    )
    return ods_of(f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>')


def far_corner():
    book = xlsx_book(ROWS)
    book.active["XFD9"] = 1
    return saved(book)


def entities():
    parts = parts_of(xlsx(ROWS))
    parts["xl/workbook.xml"] = b'<!DOCTYPE a [<!ENTITY b "c">]>' + parts["xl/workbook.xml"]
    return zipped(parts)


def endless_row():
    parts = parts_of(xlsx(ROWS))
    name = "xl/worksheets/sheet1.xml"
    parts[name] = parts[name].replace(b"</row>", b"<c/>" * 10**6 + b"</row>", 1)
    return zipped(parts)


def circular_sectors():
    content = bytearray(xls(ROWS))
    (table,) = struct.unpack_from("<i", content, 76)
    struct.pack_into("<ii", content, 512 * (table + 1), 1, 0)
    return bytes(content)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"1" * (MOST_BYTES + 1), "larger than 20 MB"),
        (lambda: b"time,conc\n" + b"," * 10**6, "longer than 65,534 characters"),
        (lambda: b"time,conc\n" + b"1," * 300, "more than 256 columns"),
        (lambda: zipped({"content.xml": bytes(100 * 10**6 + 1)}), "unpacks to more than 100 MB"),
        (lambda: repeated(10**9, 2), "more than 100,000 rows"),
        (lambda: repeated(10**9, 250), "more than 3,000,000 cells"),
        (lambda: repeated(1, 10**9), "more than 256 columns"),
        (far_corner, "more than 256 columns"),
        (endless_row, "too much besides its table"),
        (entities, "damaged"),
        (circular_sectors, "damaged"),
    ],
)
def test_a_file_beyond_a_limit_is_refused_in_little_memory(make, message):
    content = make()
    tracemalloc.start()
    try:
        assert message in refusal(content)
        assert tracemalloc.get_traced_memory()[1] < 40 * 10**6
    finally:
        tracemalloc.stop()


def test_the_last_row_within_the_limit_is_read_and_one_more_is_refused():
    content = b"time,conc\n" + b"1,2\n" * MOST_ROWS
    assert inspect_table(content).rows == MOST_ROWS
    assert "more than 100,000 rows" in refusal(content + b"1,2\n")
