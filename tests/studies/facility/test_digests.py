"""The daily e-mail, sent to a real SMTP server on loopback."""

import email.policy
import mailbox
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.urls import reverse
from django.utils import timezone

from config.mail import mail_settings
from studies.models import Digest
from studies.services.facility import digests, errands
from studies.services.review import queries
from tests import factories
from tests.installations import free_port, wait_for

SERVER = ["/usr/bin/python3", "-m", "aiosmtpd"]
DAY = timedelta(days=1)


@pytest.fixture
def port(settings, monkeypatch):
    monkeypatch.setenv("TG317_SMTP_URL", f"smtp://127.0.0.1:{(port := free_port())}")
    monkeypatch.setenv("TG317_MAIL_FROM", "tg317@laboratory.example")
    for name, value in mail_settings().items():
        setattr(settings, name, value)
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    return port


@contextmanager
def mail_server(port, folder):
    def listens():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    def received():
        return list(
            mailbox.Maildir(folder, lambda f: email.message_from_binary_file(f, policy=email.policy.default))
        )

    try:
        subprocess.run([*SERVER, "--version"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("No SMTP server; install python3-aiosmtpd")
    with subprocess.Popen(
        [*SERVER, "-n", "-l", f"127.0.0.1:{port}", "-c", "aiosmtpd.handlers.Mailbox", folder]
    ) as server:
        try:
            wait_for(listens)
            yield received
        finally:
            server.terminate()


@pytest.fixture
def due_at(port, study, people, client_of):
    client_of(people.technician).post(reverse("inbox"), {"address": "bench@laboratory.example"})
    return Digest.objects.get().due_at


def test_one_mail_goes_on_a_day_when_something_waits_and_quotes_nobody(port, due_at, study, people, tmp_path):
    with mail_server(port, tmp_path / "mail") as received:
        digests.send_due(due_at)
        assert received() == []
        query = queries.raise_query(study, people.qa, study, "A confidential question")
        for now in (due_at + DAY / 2, due_at + DAY, due_at + DAY * 1.5):
            digests.send_due(now)
        (mail,) = received()
    assert (mail["X-RcptTo"], mail["Subject"]) == ("bench@laboratory.example", "tg317: 1 thing waits for you")
    body = mail.get_content().replace("\r", "")
    assert (
        f"{study.code}\n- Query 1 waits for an answer.\n  http://testserver{query.get_absolute_url()}" in body
    )
    assert "confidential" not in body


def test_a_server_that_is_down_delays_the_mail_and_its_owner_is_told(
    port, due_at, study, people, client_of, tmp_path
):
    queries.raise_query(study, people.qa, study, "Why?")
    digests.send_due(due_at)
    assert "The last e-mail was not sent" in client_of(people.technician).get(reverse("inbox")).text
    with mail_server(port, tmp_path / "mail") as received:
        digests.send_due(due_at + timedelta(hours=1))
        assert (len(received()), Digest.objects.get().problem) == (1, "")
        type(people.technician).objects.filter(pk=people.technician.pk).update(is_active=False)
        digests.send_due(due_at + 2 * DAY)
        assert len(received()) == 1


def test_the_sweep_sends_it_by_itself(port, transactional_db, people, tmp_path):
    factories.make_draft(people, replicates=1)
    digests.subscribe(people.director, "director@laboratory.example", "https://tg317.example/")
    Digest.objects.update(due_at=timezone.now())
    with mail_server(port, tmp_path / "mail") as received:
        (thread,) = errands.threads(stopped := threading.Event())
        thread.start()
        try:
            (mail,) = wait_for(received)
        finally:
            stopped.set()
            thread.join()
    assert "The plan is not signed yet." in mail.get_content()


def test_an_empty_address_ends_it_and_a_second_header_is_no_address(due_at, people, client_of):
    client = client_of(people.technician)
    assert client.post(reverse("inbox"), {"address": "a@b.example\nBcc: c@d.example"}).context["form"].errors
    client.post(reverse("inbox"), {"address": ""})
    assert not Digest.objects.exists()


def test_without_a_server_nothing_is_offered(people, client_of):
    client = client_of(people.technician)
    assert "e-mail" not in client.get(reverse("inbox")).text
    assert "sends no e-mail" in client.post(reverse("inbox"), {"address": "a@b.example"}).text


@pytest.mark.parametrize(
    "url",
    [
        "mail.example",
        "imap://u:secret@mail.example",
        "smtp+tls://u:secret/x@mail.example",
        "smtp://u:secret@mail.example",
    ],
)
def test_a_wrong_setting_is_named_without_its_password(url, monkeypatch):
    monkeypatch.setenv("TG317_SMTP_URL", url)
    with pytest.raises(ImproperlyConfigured, match="TG317_SMTP_URL") as raised:
        mail_settings()
    assert "secret" not in str(raised.value)
