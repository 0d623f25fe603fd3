"""Writing a column at a time stores, checks and audits what Django's own way does."""

import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, connection, transaction
from django.db.models import TextField
from django.db.models.functions import Cast
from django.test.utils import CaptureQueriesContext

from studies.models import Measurement, Replicate, Vessel, bulk
from studies.models.fields import canonical_rows
from studies.models.snapshots import frozen_measurement, take_snapshot
from studies.services.audit import verification
from studies.services.core import trail
from studies.services.core.change import check_fields
from studies.services.core.errors import Invalid
from studies.services.files import imports

NOON = datetime(2025, 5, 6, 12, tzinfo=UTC)
TEXTS = ["1.0", "1.00", "\\N", "tab\tand\nline\r\\", "%s 山田", "''"]


def values(study, user, prefix="a", make=lambda related, **plain: Measurement(**related, **plain)):
    return [
        make(
            {"study": study, "entered_by": user, "group": study.groups.first() if n % 2 else None},
            quantity="temperature",
            slot=f"{prefix}{n}",
            text=text,
            value=Decimal(text) if n < 2 else None,
            observed_at=(NOON + timedelta(microseconds=n)).astimezone(study.zone),
            entered_at=NOON,
            row=n or None,
        )
        for n, text in enumerate(TEXTS)
    ]


def log(count):
    rows = (f"{NOON + timedelta(minutes=n):%Y-%m-%d %H:%M},20.{n % 3}0\n" for n in range(count))
    file = imports.File("log.csv", f"Date (UTC),Temperature\n{''.join(rows)}".encode())
    return file, imports.ReadAs(kind=imports.Kind.LOGGER)


def test_rows_are_stored_and_audited_as_django_would(study, people):
    plain = Measurement.objects.bulk_create(values(study, people.director))
    quick = values(study, people.director, "b", lambda *a, **fields: bulk.unsaved(Measurement, *a, **fields))
    states = Measurement.audited_states(bulk.insert(quick))
    stored = [Measurement.objects.get(pk=each.pk) for each in quick]
    expected = [
        Measurement.objects.get(pk=each.pk).audited_state() | {"slot": f"b{n}"}
        for n, each in enumerate(plain)
    ]
    assert [each.audited_state() for each in stored] == list(map(json.loads, states)) == expected


def test_times_in_utc_are_stored_as_django_would_store_them(study, people):
    plain, quick = (values(study, people.director, prefix) for prefix in "ab")
    for each in (*plain, *quick):
        each.observed_at = each.observed_at.astimezone(UTC)
    Measurement.objects.bulk_create(plain)
    bulk.insert(quick)
    as_stored = list(study.measurements.values_list(Cast("observed_at", TextField()), flat=True))
    assert as_stored[: len(plain)] == as_stored[len(plain) :]
    assert len(set(as_stored)) == len(TEXTS)


@pytest.mark.parametrize("count", [1, 3])
def test_rows_encoded_together_are_the_json_of_each(count):
    odd = ["100%", '%s "q" \\ \0 山田', 1.0, 1, True, None, {"b": [1.5], "a": "%d"}, 10**20]
    for shared in odd:
        for first in range(len(odd)):
            own = (odd * 2)[first : first + count]
            rows = [{"z": each, "a%": shared, "n": n} for n, each in enumerate(own)]
            expected = [json.dumps(row, sort_keys=True, separators=(",", ":")) for row in rows]
            assert canonical_rows({name: [row[name] for row in rows] for name in rows[0]}) == expected


@pytest.mark.parametrize("count", [1, 2, 3, 66, 67, 68, 200])
def test_each_row_is_told_its_own_key_however_many_statements_it_takes(study, people, count):
    rows = [row for n in range(count // 6 + 1) for row in values(study, people.director, f"{n}-")][:count]
    bulk.insert(rows)
    assert {row.pk: row.slot for row in rows} == dict(study.measurements.values_list("pk", "slot"))


def test_a_snapshot_holds_what_the_models_do(study, people):
    bulk.insert(values(study, people.director))
    for frozen, row in zip(take_snapshot(study).measurements, study.measurements.all(), strict=True):
        expected = frozen_measurement(study, row)
        assert (str(frozen.value), frozen.time, frozen.group) == (
            str(row.value),
            expected.time,
            expected.group,
        )
        assert frozen.entered_at.isoformat() == row.entered_at.isoformat()


def test_one_refused_row_leaves_none_stored(study, people):
    rows = values(study, people.director)
    rows[-1].slot = rows[1].slot
    with pytest.raises(IntegrityError), transaction.atomic():
        bulk.insert(rows)
    assert not study.measurements.exists()


def test_a_relation_to_an_unstored_row_is_not_dropped(study):
    with pytest.raises(ValueError, match="before it was stored"):
        bulk.insert([Vessel(study=study, replicate=Replicate())])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("slot", "x" * 121),
        ("slot", ""),
        ("version", -1),
        ("version", 2**63),
        ("status", "lost"),
        ("row", "x"),
    ],
)
def test_a_fault_in_any_row_is_refused_in_djangos_words(study, people, name, value):
    rows = values(study, people.director)
    setattr(rows[3], name, value)
    with pytest.raises(ValidationError) as plain:
        rows[3].clean_fields()
    with pytest.raises(Invalid) as refused:
        check_fields(*rows)
    assert str(refused.value) == f"{name}: {plain.value.messages[0]}"


def test_a_longer_log_takes_no_more_queries_and_verifies(study, people):
    counts = []
    for readings in (1, 5, 500):
        with CaptureQueriesContext(connection) as queries:
            imports.import_file(study, people.director, *log(readings))
        counts.append(len(queries))
    assert counts[2] == counts[1]
    assert study.measurements.count() == 500
    assert not verification.verify_study(study).problems


def test_a_file_is_read_again_if_a_write_came_before_its_lock(study, people, monkeypatch):
    def overtaken(chain):
        monkeypatch.undo()
        imports.import_file(study, people.director, *log(2))
        return trail.lock(chain)

    monkeypatch.setattr(trail, "lock", overtaken)
    imported = imports.import_file(study, people.director, *log(3))
    assert (imported.preview.unchanged, len(imported.preview.new)) == (2, 1)
