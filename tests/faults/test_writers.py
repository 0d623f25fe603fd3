"""Many people at once, each on a connection of their own to whichever database the tests run on."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial

import pytest
from django.core.management import call_command
from django.db import connection

from studies.models import Measurement, Role, Study
from studies.services.accounts import tokens
from studies.services.bench import measurements
from studies.services.core import trail
from studies.services.core.errors import Refusal, WrongState
from studies.services.plan import team
from studies.services.review import report_signing
from tests import factories
from tests.installations import PATIENCE

PEOPLE = 20


def at_once(*tasks):
    """What each gave, or the refusal that it met."""
    start = threading.Barrier(len(tasks))

    def run(task):
        with closing(connection):
            start.wait(PATIENCE)
            try:
                return task()
            except Refusal as refusal:
                return refusal

    with ThreadPoolExecutor(len(tasks)) as pool:
        return list(pool.map(run, tasks))


def test_twenty_people_writing_at_once_lose_no_update(transactional_db, people):
    study = factories.make_study(people)
    (shared,) = factories.enter(study, people.technician, "T1-40", conc="100")
    technicians = [factories.make_user(f"technician-{n}") for n in range(1, PEOPLE + 1)]
    for each in technicians:
        team.add_member(study, people.director, each, Role.TECHNICIAN)

    def work(number, user):
        own = Study.objects.get(pk=study.pk)
        tokens.issue_token(user, "the installation's own trail is written to as well")
        factories.enter(own, user, f"T1-{number:02}", conc=str(number))
        for _ in range(PEOPLE):  # adds 1 to a value that all are correcting; each refusal means that one won
            seen = Measurement.objects.get(pk=shared.pk)
            with suppress(measurements.EntriesRefused):
                text = str(seen.value + 1)
                return measurements.correct(
                    own, user, seen, text=text, version=seen.version, reason="One more"
                )

    at_once(*(partial(work, number, user) for number, user in enumerate(technicians, 1)))
    stored = {each.replicate.label: each.text for each in study.measurements.all()}
    assert stored == {f"T1-{n:02}": str(n) for n in range(1, PEOPLE + 1)} | {"T1-40": str(100 + PEOPLE)}
    corrections = study.trail.filter(record_type="measurement", action="changed")
    assert [each.new["text"] for each in corrections] == [str(101 + n) for n in range(PEOPLE)]
    assert {each.actor for each in corrections} == set(technicians)
    call_command("verify")


def test_of_twenty_values_for_one_empty_place_one_is_stored(small, people):
    def enter(text):
        return factories.enter(Study.objects.get(pk=small.pk), people.technician, "T1-04", conc=text)

    outcomes = at_once(*(partial(enter, str(n + 1)) for n in range(PEOPLE)))
    ((acknowledged,),) = (each for each in outcomes if not isinstance(each, Refusal))
    assert small.measurements.get(replicate__label="T1-04").text == acknowledged.text
    call_command("verify")


@pytest.mark.parametrize("first", ["signature", "write"])
def test_a_write_racing_a_signature_cannot_slip_in(first, small, people, monkeypatch):
    """Both have read the study as it was. One has the lock when the other asks for it."""
    factories.assure(small, people)
    for_signer, for_writer = Study.objects.get(pk=small.pk), Study.objects.get(pk=small.pk)
    value, lock = small.measurements.first(), trail.lock
    locked, coming, leader = threading.Event(), threading.Event(), threading.local()

    def lock_and_linger(study):
        head = lock(study)
        if vars(leader).pop("lingers", False):
            locked.set()
            assert coming.wait(PATIENCE)
            threading.Event().wait(1)  # time for the other to get past the lock, if it could
        return head

    def in_turn(name, task):
        if name == first:
            leader.lingers = True
        else:
            assert locked.wait(PATIENCE)
            coming.set()
        return task()

    sign = partial(
        report_signing.sign_report, for_signer, people.director, password=factories.PASSWORD, claims_glp=True
    )
    write = partial(
        measurements.correct, for_writer, people.technician, value, text="9", version=1, reason="x"
    )
    monkeypatch.setattr(trail, "lock", lock_and_linger)
    signature, written = at_once(partial(in_turn, "signature", sign), partial(in_turn, "write", write))

    small.refresh_from_db()
    value.refresh_from_db()
    assert isinstance(written if first == "signature" else signature, WrongState)
    assert (small.state, value.text) == (("final", "7.4") if first == "signature" else ("in_review", "9"))
    call_command("verify")
