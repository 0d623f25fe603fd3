from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from analysis.errors import InputError
from studies.services.core.local_times import read_time, write_time

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2025-05-06 09:12", "2025-05-06 07:12"),
        ("2025-01-06T09:12", "2025-01-06 08:12"),
        ("6.5.2025 9:12", "2025-05-06 07:12"),
        ("2025-05-06 09:12 CEST", "2025-05-06 07:12"),
        ("2025-05-06 09:12 UTC", "2025-05-06 09:12"),
        ("2025-05-06T09:12:00Z", "2025-05-06 09:12"),
        ("2025-10-26 02:30 CEST", "2025-10-26 00:30"),
        ("2025-10-26 02:30 cet", "2025-10-26 01:30"),
        ("2025-10-26 02:30+01:00", "2025-10-26 01:30"),
    ],
)
def test_a_time_is_read_in_the_studys_zone_unless_it_names_its_own(text, utc):
    assert f"{read_time(text, BERLIN).astimezone(UTC):%Y-%m-%d %H:%M}" == utc


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2025-03-30 02:30", "There was no 02:30 on 2025-03-30 in Europe/Berlin"),
        ("2025-10-26 02:30", r"Write 2025-10-26 02:30\+02:00 for the first or 2025-10-26 02:30\+01:00"),
        ("2025-05-06 09:12 CET", "were not on CET"),
        ("03/04/2025 09:12", "ambiguous"),
        ("2025-05-06", "needs its time of day"),
        ("25:00", "is not a date"),
        ("0001-01-01 00:00", "is not a date"),
    ],
)
def test_a_time_that_is_not_one_moment_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_time(text, BERLIN)


def test_a_time_of_day_alone_is_todays_in_the_studys_zone(monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2025, 5, 6, 23, 30, tzinfo=UTC))
    assert read_time("1:15", BERLIN) == datetime(2025, 5, 6, 23, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    ("zone", "day"),
    [("Europe/Berlin", (3, 29)), ("Europe/Berlin", (10, 25)), ("Australia/Lord_Howe", (4, 5))],
)
def test_every_written_time_around_a_change_of_the_clocks_reads_back(zone, day):
    for quarter in range(4 * 48):
        moment = datetime(2025, *day, tzinfo=UTC) + quarter * timedelta(minutes=15)
        assert read_time(write_time(moment, ZoneInfo(zone)), ZoneInfo(zone)).timestamp() == moment.timestamp()
