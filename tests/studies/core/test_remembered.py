import pytest
from django.urls import reverse

from studies.models import Study, User
from studies.services.bench import measurements
from studies.services.core import remembered
from studies.services.results import evaluations
from studies.services.results.evaluations import Standing
from tests import factories


def test_pages_share_one_snapshot_until_a_value_changes(complete_study, people, client_of, monkeypatch):
    study, client, taken = complete_study, client_of(people.director), []
    factories.evaluate(study, people.director)
    take = evaluations.take_snapshot
    monkeypatch.setattr(evaluations, "take_snapshot", lambda study: taken.append(1) or take(study))

    def out_of_date():
        pages = (client.get(reverse(name, args=[study.pk])) for name in ("study", "results", "review"))
        return ["Out of date" in page.text for page in pages]

    assert out_of_date() == [False] * 3
    taken.clear()
    assert out_of_date() == [False] * 3
    assert not taken
    value = study.measurements.filter(quantity="conc").last()
    measurements.exclude(study, people.director, value, version=value.version, reason="Spilt")
    assert out_of_date() == [True] * 3


def test_a_study_read_before_a_write_leaves_no_answer_for_later_pages(study, people):
    earlier = Study.objects.get(pk=study.pk)
    value = measurements.Entry("temperature", "20", observed_at=study.start)
    measurements.record(study, people.director, [value])
    assert earlier.version != study.version
    remembered.of(earlier).get("state", lambda: earlier.state)
    assert remembered.of(study).get("state", lambda: study.state) == study.state != earlier.state


def test_a_new_user_name_gives_a_new_hash(complete_study, people):
    before = Standing(complete_study, to_read=True).sha256
    User.objects.filter(pk=complete_study.measurements.first().entered_by_id).update(username="renamed")
    assert Standing(complete_study, to_read=True).sha256 == Standing(complete_study).sha256 != before


@pytest.mark.parametrize(("most", "answer"), [(1, "first"), (0, "second")])
def test_only_so_many_studies_are_kept(study, monkeypatch, most, answer):
    monkeypatch.setattr(remembered, "MOST_STUDIES", most)
    monkeypatch.setattr(remembered, "_by_study", {})
    remembered.of(study).get("answer", lambda: "first")
    assert remembered.of(study).get("answer", lambda: "second") == answer
