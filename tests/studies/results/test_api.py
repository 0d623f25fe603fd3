import pytest
from django.urls import reverse

from studies.services.facility import worker
from studies.services.jobs import job_queue
from tests import factories
from tests.studies.small_study import fill


@pytest.fixture
def at(study, people):
    fill(study, people.technician)
    return lambda name, *arguments: reverse(f"api:{name}", args=[study.pk, *arguments])


def test_an_evaluation_is_requested_followed_and_read(study, people, api_of, at):
    api = api_of(people.technician)
    asked = api.post(at("evaluations"), {})
    assert (asked.status_code, asked.data["status"], asked.data["evaluation"]) == (202, "queued", None)
    assert "claim" not in asked.data
    worker.run_all()
    job = api.get(at("job", asked.data["id"])).data
    evaluation = api.get(at("evaluation", job["evaluation"])).json()
    assert evaluation["results"]["results"][0]["fit"]["baf_k"]["value"] == pytest.approx(2, rel=1e-5)
    assert evaluation["current"]
    assert b"<svg" in api.get(at("figure", evaluation["id"], 1, "curve")).content
    assert {
        api.get(at("figure", evaluation["id"], *each)).status_code for each in [(0, "curve"), (1, "pie")]
    } == {404}
    factories.enter(study, people.technician, "T1-01", mass_start="400")
    (listed,) = api.get(at("evaluations")).data["results"]
    assert (listed["current"], "results" in listed) == (False, False)
    assert [api.get(at("jobs"), {"status": status}).data["count"] for status in ("done", "failed")] == [1, 0]


def test_other_options_take_the_director_and_a_reason(people, api_of, at):
    asked = {"options": {"error": "lognormal", "steady_interval": 7}, "reason": "Scatter grows"}
    director = api_of(people.director)
    assert api_of(people.technician).post(at("evaluations"), asked).status_code == 403
    assert director.post(at("evaluations"), asked | {"reason": ""}).status_code == 400
    assert director.post(at("evaluations"), asked).status_code == 202
    worker.run_all()
    assert director.get(at("evaluations")).data["results"][0]["options"]["steady_interval"] == 7


def test_bad_options_are_refused(people, api_of, at):
    api = api_of(people.director)
    for options in ({"model": "cubic"}, {"modle": "biphasic"}, {"bootstrap": -1}, {"seed": []}, [], None):
        assert api.post(at("evaluations"), {"options": options, "reason": "Why"}).status_code == 400


def test_a_failed_job_is_retried_but_not_by_a_reader_nor_once_done(people, api_of, at):
    api = api_of(people.technician)
    retry = at("retry", api.post(at("evaluations"), {}).data["id"])
    job_queue.finish(job_queue.claim_next(), "The disk was full.")
    assert api_of(people.auditor).post(retry).status_code == 403
    assert api.post(retry).data["status"] == "queued"
    worker.run_all()
    assert api.post(retry).status_code == 409


def test_the_assessment_is_live(people, api_of, at):
    found = api_of(people.auditor).get(at("assessment")).json()
    assert (found["validity"]["status"], found["steady_states"][0]["reached"]) == ("incomplete", True)
