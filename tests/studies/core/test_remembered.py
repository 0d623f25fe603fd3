import re
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from studies.models import Evaluation, FrozenSnapshot, Study, User
from studies.services.bench import measurements
from studies.services.core import remembered
from studies.services.plan.studies import Treatment
from studies.services.results import evaluations
from studies.services.results.evaluations import Standing
from studies.services.review import checks, lifecycle, queries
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


def test_a_review_keeps_the_snapshot_and_shows_at_once(complete_study, people, client_of, monkeypatch):
    study, client = complete_study, client_of(people.director)
    factories.evaluate(study, people.director)
    address = reverse("review", args=[study.pk])
    assert "not checked by a second person" in client.get(address).text
    with monkeypatch.context() as patch:
        patch.setattr(evaluations, "take_snapshot", None)
        checks.check_values(study, people.director, dict(study.measurements.values_list("pk", "version")))
        queries.raise_query(study, people.qa, study, "Why?")
        page = client.get(address).text
    assert "not checked by a second person" not in page
    assert "1 query not yet closed" in page
    queries.close(study, people.qa, study.queries.get(), "Settled")
    lifecycle.start_review(study, people.director)
    assert "has not signed its statement" in client.get(address).text
    factories.assure(study, people)
    assert "has not signed its statement" not in client.get(address).text


def test_no_answer_that_outlasts_a_review_reads_what_it_writes(
    complete_study, people, client_of, monkeypatch
):
    study, client, read = factories.assure(complete_study, people), client_of(people.director), {}
    get, kept = remembered.Memo.get, remembered.of(study)._answers

    def watched(memo, name, work_out):
        with CaptureQueriesContext(connection) as asked:
            answer = get(memo, name, work_out)
        if memo._answers is kept:
            read[name] = read.get(name, "") + " ".join(each["sql"] for each in asked)
        return answer

    monkeypatch.setattr(remembered.Memo, "get", watched)
    for name in ("study", "results", "review", "conditions", "data", "reports"):
        assert client.get(reverse(name, args=[study.pk])).status_code == 200
    assert "studies_measurement" in read["snapshot"]
    for model in remembered.BESIDE_THE_DATA:
        if model not in (Evaluation, FrozenSnapshot):  # which never change, and are named in the answer's key
            assert [
                name for name, sql in read.items() if re.search(rf"\b{model._meta.db_table}\b", sql)
            ] == []


def test_each_evaluation_and_result_shows_its_own_tables(people, client_of):
    treatments = [Treatment("Low", Decimal(1)), Treatment("High", Decimal(10))]
    study, client = factories.make_complete_study(people, treatments=treatments), client_of(people.director)

    def tables(evaluation, result=1):
        page = client.get(evaluation.get_absolute_url(), {"result": result}).text
        parts = ("estimates", "concentrations")
        return {page.split(f'id="{part}"')[1].split("</table>")[0] for part in parts}

    before = tables(first := factories.evaluate(study, people.director))
    assert before.isdisjoint(tables(first, result=2))
    value = study.measurements.get(quantity="conc", replicate__label="T1-10")
    measurements.exclude(study, people.director, value, version=value.version, reason="Spilt")
    assert before.isdisjoint(tables(factories.evaluate(study, people.director)))
    assert tables(first) == before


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


def test_only_the_studies_last_read_keep_their_snapshot(people, monkeypatch):
    monkeypatch.setattr(remembered, "MOST_SNAPSHOTS", 1)
    first, second = (factories.make_study(people, replicates=1) for _ in range(2))
    kept = Standing(first, to_read=True).snapshot
    assert Standing(first, to_read=True).snapshot is kept
    assert Standing(first).snapshot is not kept
    assert Standing(second, to_read=True).snapshot.code == second.code
    assert Standing(first, to_read=True).snapshot is not kept


def test_a_save_prepares_the_next_page_and_a_refused_one_leaves_nothing(study, people, monkeypatch):
    def save(text):
        entry = measurements.Entry("temperature", text, observed_at=study.start, confirmed=False)
        measurements.record(study, people.technician, [entry])

    with pytest.raises(measurements.EntriesRefused, match="unusual"):
        save("200")
    refused = Standing(study, to_read=True)
    assert (refused.snapshot.measurements, refused.doubts()) == ((), [])
    save("20")
    monkeypatch.setattr(evaluations, "take_snapshot", None)
    assert [each.text for each in Standing(study, to_read=True).snapshot.measurements] == ["20"]
