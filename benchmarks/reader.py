"""How the reader's time grows with a file, against the plainest reading of the same bytes.

Run: python benchmarks/reader.py
"""

import csv
import io
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import openpyxl

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from analysis.errors import InputError
from analysis.tables.reader import read_table

HEADER = ["group", "replicate", "time (d)", "conc (µg/kg dw)", "soil (mg/kg dw)", "mass_start (mg)"]


def simulated(count: int) -> list[list[object]]:
    return [
        ["treated", f"R{n}", n % 42, n * 0.37 % 900, 10 + n % 97 / 100, 400 + n % 89] for n in range(count)
    ]


def as_csv(count: int) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([HEADER, *simulated(count)])
    return text.getvalue().encode()


def as_xlsx(count: int) -> bytes:
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.worksheets[0].append(HEADER)
    for row in simulated(count):
        book.worksheets[0].append(row)
    book.save(file)
    return file.getvalue()


def plain_csv(content: bytes) -> object:
    return [[float(cell) for cell in row[2:]] for row in list(csv.reader(io.StringIO(content.decode())))[1:]]


def plain_xlsx(content: bytes) -> object:
    return list(openpyxl.load_workbook(io.BytesIO(content), read_only=True).worksheets[0].values)


def seconds(read: Callable[[bytes], object], content: bytes) -> float:
    began = time.process_time()
    with suppress(InputError):
        read(content)
    return time.process_time() - began


def main() -> None:
    print(f"{'format':8}{'rows':>8}{'seconds':>9}{'µs a row':>10}{'÷ plain':>9}")
    for name, write, plain in (("csv", as_csv, plain_csv), ("xlsx", as_xlsx, plain_xlsx)):
        assert len(read_table(write(10)).rows) == 10
        for count in (1_000, 10_000, 100_000, 110_000):
            content = write(count)
            taken = seconds(read_table, content)
            ratio = taken / seconds(plain, content)
            verdict = "  refused" if count > 100_000 else ""
            print(f"{name:8}{count:8}{taken:9.2f}{taken / count * 1e6:10.0f}{ratio:9.1f}{verdict}")


if __name__ == "__main__":
    main()
