from datetime import timedelta

import pytest

from analysis.errors import InputError
from analysis.tables.reader import read_table


def read(content, **options):
    return read_table(content.encode() if isinstance(content, str) else content, **options)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


def values(table, key="conc"):
    readings = [row.readings.get(key) for row in table.rows]
    return [None if each is None or each.value is None else float(each.value) for each in readings]


def days(table):
    return [None if row.time is None else row.time / timedelta(days=1) for row in table.rows]


def notes(table):
    return " ".join(table.notes)
