"""Real processes on the test's database, and a Redis of the test's own."""

import os
import shutil
import subprocess
from contextlib import suppress

import pytest
import redis
import requests
from django.core.management import call_command

from studies.models import Job
from studies.services.accounts import tokens
from studies.services.results import evaluations
from tests.installations import PATIENCE, Installation, free_port, wait_for

LAUNCH = ("-c", "from tests.faults.launch import main; main()")
QUEUE = "tg317"


def http():
    session = requests.Session()
    session.trust_env = False  # loopback needs no proxy
    return session


def is_running(pid):
    """A process whose parent was killed may linger as a zombie."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    with suppress(OSError), open(f"/proc/{pid}/stat") as status:
        return status.read().rpartition(") ")[2][0] != "Z"
    return True


class Redis:
    def __init__(self, folder):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not installed")
        self.folder, self.port, self.process = folder, free_port(), None
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)
        wait_for(self._answers)

    def _answers(self):
        assert self.process.poll() is None, "redis-server did not start"
        with suppress(redis.ConnectionError):
            return self.client.info()["process_id"] == self.process.pid

    def kill(self):
        self.process.kill()
        self.process.wait()

    def close(self):
        self.client.close()
        self.kill()


class Laboratory:
    def __init__(self, folder, study, people):
        self.folder, self.study, self.people = folder, study, people
        self.installation = Installation.on_test_database(folder, program=LAUNCH)
        self.token = tokens.issue_token(people.director, "tests")
        self.port = free_port()

    def close(self):
        for switch in self.folder.glob("hold-*"):
            switch.unlink()
        self.installation.close()

    def worker(self):
        return self.installation.start_until("waiting for jobs", "worker")

    def sweep(self):
        return self.installation.start_until("The sweep is running", "sweep")

    def serve(self):
        return self.installation.start_until("tg317 is at", "serve", "--port", self.port)

    def gunicorn(self):
        options = ("-c", "python:config.gunicorn", "--bind", f"127.0.0.1:{self.port}", "--workers", 1)
        return self.installation.start_until("Booting worker", "gunicorn", *options)

    def switch(self, name, *, on=True):
        (self.folder / name).touch() if on else (self.folder / name).unlink()

    def held(self, place):
        """Waits until a process is held there, and gives its id."""
        wait_for((file := self.folder / f"held-{place}").exists)
        pid = int(file.read_text())
        file.unlink()
        return pid

    def post(self, path, **content):
        url = f"http://127.0.0.1:{self.port}/api/v1/studies/{self.study.pk}/{path}/"
        with http() as session:
            return session.post(
                url, headers={"Authorization": f"Bearer {self.token}"}, timeout=PATIENCE, **content
            )

    def enter(self, label, text):
        entry = {"quantity": "conc", "text": text, "replicate": self.study.replicates.get(label=label).pk}
        answer = self.post("measurements", json={"entries": [entry]})
        assert answer.status_code == 201, answer.text

    def value(self, label):
        return self.study.measurements.get(quantity="conc", replicate__label=label).text

    def ask_over_http(self):
        answer = self.post("evaluations", json={})
        assert answer.status_code == 202, answer.text
        return Job.objects.get(pk=answer.json()["id"])

    def ask(self, seed=0):
        """The test's own message goes to no worker, so it takes the sweep to start this job."""
        return evaluations.request_evaluation(self.study, self.people.director, {"seed": seed}, "A test")

    def ended(self, job):
        wait_for(lambda: job.refresh_from_db() or not job.is_pending)
        return job

    def assert_sound(self):
        """Each job ended once or failed with nothing stored, and `tg317 verify` passes."""
        for job in self.study.jobs.filter(kind=Job.Kind.EVALUATE):
            stored = self.study.evaluations.filter(job=job).count()
            assert (job.status, stored, bool(job.error)) in (("done", 1, False), ("failed", 0, True))
        call_command("verify")
