import csv
import io

import pytest
from django.urls import reverse

from studies.services.bench import measurements
from tests.factories import enter


@pytest.fixture
def auditor(study, people, client_of):
    [value] = enter(study, people.technician, "T1-01", mass_start="412")
    measurements.correct(study, people.technician, value, text="421", version=1, reason="=swapped <b>digits")
    return client_of(people.auditor)


def test_an_auditor_filters_the_trail_to_the_corrections(auditor, study):
    page = auditor.get(reverse("trail", args=[study.pk]), {"kind": "reasoned", "record_type": "measurement"})
    assert len(page.context["rows"]) == 1
    assert "<del>412</del> → 421" in page.text
    assert "&lt;b&gt;digits" in page.text


@pytest.mark.parametrize(
    ("asked", "finds"),
    [
        ({"until": "2020-01-01"}, False),
        ({"since": "0001-01-01", "until": "9999-12-31"}, True),
        ({"text": "%"}, False),
    ],
)
def test_filters_take_any_day_and_read_text_as_text(auditor, study, asked, finds):
    assert bool(auditor.get(reverse("trail", args=[study.pk]), asked).context["rows"]) is finds


def test_the_export_follows_the_filter_and_is_itself_logged(auditor, study, people):
    response = auditor.get(reverse("trail-export", args=[study.pk]), {"text": "swapped"})
    [row] = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    assert row["reason"] == "'=swapped <b>digits"
    assert (study.trail.last().action, study.trail.last().actor) == ("downloaded", people.auditor)


def test_the_page_verifies_the_study(auditor, study):
    assert "All in order" in auditor.get(reverse("verify", args=[study.pk])).text
    study.measurements.update(text="999")
    assert "does not match its audit trail" in auditor.get(reverse("verify", args=[study.pk])).text
