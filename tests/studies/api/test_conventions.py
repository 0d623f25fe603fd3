"""What holds for every route of the API, shown on a few."""

import pytest
from django.core.management import call_command
from django.urls import reverse

from studies.models import Receipt, Study

NEW_STUDY = {
    "code": "API-1",
    "test_item": "Substance A",
    "species": "enchytraeus-crypticus",
    "start_date": "2025-05-05",
    "treatments": [{"nominal": "2.50"}],
}
STUDIES = "/api/v1/studies/"


@pytest.fixture
def api(people, api_of):
    return api_of(people.director)


def test_a_study_is_created_with_exact_numbers(api):
    study = api.post(STUDIES, NEW_STUDY).json()
    assert (study["uptake_days"], study["state"]) == (14, "draft")
    groups = api.get(reverse("api:groups", args=[study["id"]])).json()["results"]
    assert [each["nominal"] for each in groups] == [None, "2.50"]


def test_an_error_names_its_place(api):
    response = api.post(STUDIES, NEW_STUDY | {"treatments": [{"nominal": "1"}, {"nominl": "2"}]})
    assert (response.status_code, response.json()["code"]) == (400, "invalid")
    assert list(response.json()["fields"]) == ["treatments.1.nominl"]


def test_a_stale_write_is_refused(api, draft):
    url = reverse("api:study", args=[draft.pk])
    assert api.patch(url, {"version": 1, "title": "First"}).json()["version"] == 2
    response = api.patch(url, {"version": 1, "title": "Second"})
    assert (response.status_code, response.json()["code"]) == (409, "stale")
    assert api.get(url).json()["title"] == "First"


def test_a_retry_gets_the_first_answer_and_stores_nothing_more(api):
    first, again = (api.post(STUDIES, NEW_STUDY, headers={"Idempotency-Key": "k"}) for _ in range(2))
    assert (again.status_code, again.json(), again["Idempotent-Replay"]) == (201, first.json(), "true")
    assert Study.objects.count() == 1
    other = api.post(STUDIES, NEW_STUDY | {"code": "API-2"}, headers={"Idempotency-Key": "k"})
    assert "different request" in other.json()["message"]


def test_a_refusal_leaves_its_key_free(api):
    assert api.post(STUDIES, {}, headers={"Idempotency-Key": "k"}).status_code == 400
    assert api.post(STUDIES, NEW_STUDY, headers={"Idempotency-Key": "k"}).status_code == 201


def test_a_password_link_is_never_kept_in_a_receipt(people, api_of):
    url = reverse("api:password-link", args=[people.qa.pk])
    assert (
        "/password/"
        in api_of(people.administrator).post(url, headers={"Idempotency-Key": "k"}).json()["link"]
    )
    assert not Receipt.objects.exists()


def test_lists_are_paged_and_filtered(api, draft):
    trail = api.get(
        reverse("api:trail", args=[draft.pk]), {"record_type": "membership", "page_size": 3}
    ).json()
    assert (trail["count"], len(trail["results"])) == (4, 3)
    assert api.get(STUDIES, {"state": "final"}).json()["count"] == 0
    assert api.get(STUDIES, {"sate": "final"}).status_code == 400


def test_details_are_stated_together_or_not_at_all(api, draft):
    url = reverse("api:details", args=[draft.pk])
    details = [{"key": "sponsor", "text": "A sponsor"}, {"key": "purity", "text": "101"}]
    assert api.post(url, {"details": details}).status_code == 400
    assert api.get(url).json() == []
    assert api.post(url, {"details": details[:1]}).json() == [details[0] | {"version": 1}]


def test_the_schema_is_valid_and_has_no_gaps(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", file=tmp_path / "schema.yaml")
    assert "/api/v1/studies/{study_id}/measurements/" in (tmp_path / "schema.yaml").read_text()
