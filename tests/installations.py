"""Installations in temporary folders, and tg317's commands run on them as processes."""

import os
import secrets
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
from django.conf import settings
from django.db import connection

ROOT = Path(__file__).resolve().parent.parent
POSTGRESQL = os.environ.get("TG317_TEST_DATABASE_URL", "")
PATIENCE = 300  # seconds; only a test that fails waits so long

needs_postgresql = pytest.mark.skipif(not POSTGRESQL, reason="TG317_TEST_DATABASE_URL names no PostgreSQL")


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def postgresql_url(name):
    return urlsplit(POSTGRESQL)._replace(path=f"/{name}").geturl()


@contextmanager
def new_database():
    """The address of an empty database, or on SQLite none, which means the data folder's own."""
    if not POSTGRESQL:
        yield ""
        return
    name = f"tg317_test_{secrets.token_hex(6)}"
    with psycopg.connect(POSTGRESQL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield postgresql_url(name)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Installation:
    """Closing it ends every process that it started."""

    def __init__(self, folder, database="", program=("manage.py",), code=ROOT, **variables):
        self.folder, self.database, self.program, self.code = folder, database, program, code
        ours = ("TG317_", "CELERY_", "DJANGO_")
        self.variables = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.variables |= {"TG317_DATA": str(folder), "DATABASE_URL": database, **variables}
        self.processes = []
        folder.mkdir(exist_ok=True)

    @classmethod
    def on_test_database(cls, folder, **options):
        """Its processes see what the test stores, and the test sees what they store."""
        name = connection.settings_dict["NAME"]
        database = postgresql_url(name) if POSTGRESQL else f"sqlite:///{name}"
        return cls(folder, database, **{"TG317_TRAIL_KEY": settings.TRAIL_KEY, **options})

    def start(self, *arguments, program=None):
        log = self.folder / f"{len(self.processes)}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                [sys.executable, *(program or self.program), *map(str, arguments)],
                cwd=self.code,
                env=self.variables,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        process.output = lambda: log.read_text(errors="replace")
        self.processes.append(process)
        return process

    def start_until(self, words, *arguments, program=None):
        process = self.start(*arguments, program=program)
        wait_for(lambda: words in process.output() or process.poll() is not None)
        assert process.poll() is None, process.output()
        return process

    def run(self, *arguments, status=0, program=None):
        process = self.start(*arguments, program=program)
        assert process.wait(PATIENCE) == status, process.output()
        assert "Traceback" not in process.output(), process.output()
        return process.output()

    def query(self, statement):
        if self.database:
            with psycopg.connect(self.database) as database:
                return database.execute(statement).fetchall()
        with closing(sqlite3.connect(self.folder / "tg317.sqlite3")) as database:
            return database.execute(statement).fetchall()

    def close(self):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(20)
            process.kill()
            process.wait()
            print(process.args, process.output(), sep="\n")  # pytest shows it if the test failed
