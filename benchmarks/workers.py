"""How a queue of evaluations scales with workers, and each process's memory through many reports.

    .ci/with-services python -m benchmarks.workers [--jobs 40] [--reports 100]

It runs gunicorn and `tg317 worker` as docker-compose.yml does, on PostgreSQL and Redis. Linux only.
"""

import argparse
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psycopg
import requests

Process = subprocess.Popen[bytes]


@contextmanager
def new_database(server_url: str) -> Iterator[str]:
    name = f"tg317_benchmark_{secrets.token_hex(4)}"
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def running(ready: bytes, *arguments: str) -> Iterator[Process]:
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen([sys.executable, *arguments], stdout=log, stderr=log)
        try:
            while ready not in (said := Path(log.name).read_bytes()):
                if process.poll() is not None:
                    raise SystemExit(said.decode())
                time.sleep(0.2)
            yield process
        finally:
            process.terminate()
            process.wait()


def worker() -> Any:
    return running(b"waiting for jobs", "manage.py", "worker")


def family(pid: int) -> list[int]:
    """A process, and its descendants."""
    try:
        lists = [file.read_text() for file in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:
        return []
    return [pid, *(each for child in " ".join(lists).split() for each in family(int(child)))]


def resident_mb(pid: int) -> float:
    try:
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    except OSError:
        return 0


def drain(watch: Callable[[], None] = lambda: None) -> None:
    from studies.models import Job

    while Job.objects.filter(status__in=("queued", "running")).exists():
        watch()
        time.sleep(0.1)
    if failed := Job.objects.filter(status="failed").first():
        raise SystemExit(failed.error)


def queue_seconds(study: Any, director: Any, workers: int, jobs: int) -> float:
    from studies.services.results.evaluations import request_evaluation

    def evaluate(count: int) -> float:
        began = time.perf_counter()
        for seed in range(count):
            request_evaluation(study, director, {"seed": seed}, "A benchmark")
        drain()
        return time.perf_counter() - began

    with ExitStack() as stack:
        for _ in range(workers):
            stack.enter_context(worker())
        evaluate(2 * workers)  # so that loading the libraries is not timed
        return evaluate(jobs)


def memory(study: Any, director: Any, reports: int) -> None:
    from studies.services.accounts.tokens import issue_token

    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    session, url = requests.Session(), f"http://{address}/api/v1/studies/{study.pk}/reports/"
    session.trust_env = False
    session.headers["Authorization"] = f"Bearer {issue_token(director, 'benchmark')}"
    gunicorn = ("-m", "gunicorn", "-c", "python:config.gunicorn", "--bind", address)
    peaks: dict[str, float] = {}
    with running(b"Booting worker", *gunicorn) as web, worker() as working:

        def watch() -> None:
            own = [resident_mb(pid) for pid in family(working.pid)] or [0]
            now = {
                "The largest web process": max(map(resident_mb, family(web.pid))),
                "The worker's largest process": max(own),
                "The worker's processes together": sum(own),
            }
            peaks.update({name: max(mb, peaks.get(name, 0)) for name, mb in now.items()})

        for done in range(1, reports + 1):
            job = session.post(url, json={}).json()["id"]
            drain(watch)
            for file in session.get(url, params={"job": job}).json()["results"]:
                session.get(f"{url}{file['id']}/file/").raise_for_status()
            if done in (10, reports):
                print(f"Peak resident memory through {done} reports")
                print("\n".join(f"  {name}: {mb:.0f} MB" for name, mb in peaks.items()), flush=True)


def measure(jobs: int, reports: int) -> None:
    import django

    django.setup()
    from studies.models import Study, User

    study, director = Study.objects.get(code="DEMO-2"), User.objects.get(username="director")
    if jobs:
        one, two = (queue_seconds(study, director, workers, jobs) for workers in (1, 2))
        print(
            f"{jobs} evaluations: one worker {one:.1f} s, two {two:.1f} s, ratio {one / two:.2f}", flush=True
        )
    memory(study, director, reports)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=40)
    parser.add_argument("--reports", type=int, default=100)
    asked = parser.parse_args()
    database, broker = (os.environ.get(f"TG317_TEST_{name}_URL") for name in ("DATABASE", "BROKER"))
    if not (database and broker):
        raise SystemExit("Run it through .ci/with-services.")
    with tempfile.TemporaryDirectory() as folder, new_database(database) as url:
        demo, backup = f"{folder}/demo", f"{folder}/demo.zip"
        os.environ.update(TG317_DATA=demo, DATABASE_URL="", CELERY_BROKER_URL="")
        for command in (["demo", demo], ["backup", backup]):
            subprocess.run([sys.executable, "manage.py", *command], check=True, stdout=subprocess.DEVNULL)
        os.environ.update(
            DATABASE_URL=url, CELERY_BROKER_URL=broker, DJANGO_SETTINGS_MODULE="config.settings"
        )
        subprocess.run(
            [sys.executable, "manage.py", "restore", backup], check=True, stdout=subprocess.DEVNULL
        )
        measure(asked.jobs, asked.reports)


if __name__ == "__main__":
    main()
