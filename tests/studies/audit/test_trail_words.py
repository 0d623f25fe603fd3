import re

from django.urls import reverse

from studies.services.audit.trail_words import TrailWords
from studies.services.review import lifecycle
from tests import factories


def test_no_entry_shows_a_stored_key_a_bare_id_or_a_job(lab):
    entries = list(lab.study("archived").trail.all())
    words = TrailWords(entries)
    told = {" ".join(filter(None, each)) for entry in entries for each in words.differences(entry)}
    stored = r"[a-z]_[a-z]|\bid\b|\bjob\b|\bno\. [0-9]|P[0-9]+DT[0-9]{2}H|-[0-9]{2}T[0-9]"
    assert [each for each in told if re.search(stored, each)] == []


def test_the_page_has_the_words_and_the_export_what_was_hashed(lab, client_of):
    study = factories.make_small_study(people := lab.people)
    lifecycle.start_review(study, people.director)
    client = client_of(people.auditor)
    page = client.get(reverse("trail", args=[study.pk])).text
    assert "<del>In progress</del> → In review" in page
    assert re.search(
        r"replicate</span> T1-14<.*quantity</span> Concentration|Concentration in worms<.*T1-14<", page, re.S
    )
    assert b"in_review" in client.get(reverse("trail-export", args=[study.pk])).content
