"""A database that takes no more, a writer that holds it, and a queue that nobody works."""

import shutil
import sqlite3
from contextlib import closing, contextmanager
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.contrib.sessions.models import Session
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from studies.models import Job
from studies.services import jobs, verification

on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="it is about SQLite's file")
LONG = {"description": "Too warm. " * 20_000}


@contextmanager
def set_to(statement, undoing):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        try:
            yield
        finally:
            cursor.execute(undoing)


def full():
    """The database's own error for a full disk, by a limit on the file's size."""
    connection.cursor().execute("VACUUM")
    return set_to("PRAGMA max_page_count=1", "PRAGMA max_page_count=1000000000")


def read_only():
    if connection.vendor == "sqlite":
        return set_to("PRAGMA query_only=ON", "PRAGMA query_only=OFF")
    return set_to("SET default_transaction_read_only=on", "SET default_transaction_read_only=off")


@pytest.mark.parametrize(
    ("fault", "cause"), [pytest.param(full, "disk is full", marks=on_sqlite), (read_only, "read-only")]
)
def test_reading_goes_on_and_a_write_names_the_cause(small, people, client_of, api_of, fault, cause):
    browser, program = client_of(people.director), api_of(people.director)
    page, route = reverse("deviations", args=[small.pk]), reverse("api:deviations", args=[small.pk])
    with fault():
        assert (browser.get(page).status_code, program.get(route).status_code) == (200, 200)
        refused = browser.post(page, LONG | {"csrfmiddlewaretoken": "a"})
        assert (refused.status_code, cause in refused.text, "Too warm." in refused.text) == (507, True, True)
        for headers in ({}, {"Idempotency-Key": "1"}):
            answer = program.post(route, LONG, headers=headers).json()
            assert (answer["code"], cause in answer["message"]) == ("cannot_write", True)
        health = browser.get("/health/")
        assert (health.status_code, health.json()["status"]) == (503, "cannot_write")
    assert browser.get("/health/").json()["status"] == "ok"
    assert program.post(route, LONG, headers={"Idempotency-Key": "1"}).status_code == 201
    assert (small.deviations.count(), verification.verify_study(small).problems) == (1, [])


@on_sqlite
def test_a_reader_does_not_wait_for_a_writer(small, people, client_of):
    browser = client_of(people.auditor)
    before = Session.objects.get().expire_date
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as writer:
        writer.execute("BEGIN IMMEDIATE")
        patience = []

        def noting(execute, sql, *rest):
            if sql.startswith("BEGIN"):
                patience.append(connection.connection.execute("PRAGMA busy_timeout").fetchone()[0])
            return execute(sql, *rest)

        with connection.execute_wrapper(noting):
            assert browser.get(small.get_absolute_url()).status_code == 200
            assert browser.get("/health/").json()["status"] == "ok"
    assert set(patience) == {0}
    browser.get(small.get_absolute_url())
    assert Session.objects.get().expire_date > before


def test_health_tells_when_a_job_waits_and_no_worker_works(study, people, client):
    def status():
        return client.get("/health/").json()["status"]

    for seed in (1, 2):
        Job.objects.create(
            study=study,
            kind="evaluate",
            arguments={"seed": seed},
            requested_by=people.director,
            requested_at=timezone.now(),
        )
    assert status() == "ok"
    Job.objects.update(requested_at=(long_ago := timezone.now() - timedelta(minutes=5)))
    assert status() == "no_worker"
    jobs.claim_next()  # the other job waits behind a long one
    assert status() == "ok"
    Job.objects.update(lease_until=long_ago)
    assert status() == "no_worker"


def test_health_tells_of_a_full_disk_while_small_writes_still_fit(db, client, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
    assert client.get("/health/").json()["status"] == "cannot_write"
