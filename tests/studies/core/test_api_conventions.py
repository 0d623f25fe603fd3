"""What holds for every route of the API, shown on a few."""

import pytest
from django.urls import reverse

from studies.models import Receipt, Study
from tests.factories import PASSWORD, make_user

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
    assert (other.status_code, other.json()["code"]) == (409, "key_reused")


def test_a_refusal_leaves_its_key_free(api):
    assert api.post(STUDIES, {}, headers={"Idempotency-Key": "k"}).status_code == 400
    assert api.post(STUDIES, NEW_STUDY, headers={"Idempotency-Key": "k"}).status_code == 201


def test_a_password_link_is_never_kept_in_a_receipt(people, api_of):
    url = reverse("api:password-link", args=[people.qa.pk])
    assert (
        "/password/" in api_of(people.administrator).post(url, headers={"Idempotency-Key": "k"}).json()["url"]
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
    assert list(api.post(url, {"details": details}).json()["fields"]) == ["details.1.text"]
    sponsor = api.get(url, {"missing": "true"}).json()["results"][0]
    assert (sponsor["key"], sponsor["text"], sponsor["version"]) == ("sponsor", "", None)
    stated = api.post(url, {"details": details[:1]}).json()["results"]
    assert stated == [sponsor | {"text": "A sponsor", "version": 1, "missing": False}]


def test_a_retried_signature_gets_its_first_answer_though_the_state_has_moved_on(api, draft):
    shown = api.get(reverse("api:signed-plan", args=[draft.pk])).json()["shown"]
    url, body = reverse("api:sign-plan", args=[draft.pk]), {"password": PASSWORD, "shown": shown}
    first, again = (api.post(url, body, headers={"Idempotency-Key": "k"}) for _ in range(2))
    assert (again.status_code, again.json()) == (201, first.json())
    assert api.post(url, body).json()["code"] == "wrong_state"
    assert PASSWORD not in str(Receipt.objects.values())


def test_a_refusal_names_the_requests_own_key(api, draft):
    make_user("newcomer")
    for name, body, key in [
        ("team", {"username": "newcomer", "role": "director"}, "username"),
        ("groups", {"name": "Treated"}, "name"),
    ]:
        assert list(api.post(reverse(f"api:{name}", args=[draft.pk]), body).json()["fields"]) == [key]


@pytest.mark.parametrize(
    ("sent", "place"),
    [
        ('{"title": "a\\u0000"}', "title"),
        ('{"treatments": [{"name": "\\ud800"}]}', "treatments.0.name"),
        ('{"planned_options": {"\\udfff": 1}}', "planned_options"),
        ('{"replicates": 9223372036854775808}', "replicates"),
        ('{"replicates": NaN}', "replicates"),
        ('{"treatments": [{"nominal": 1e999}]}', "treatments.0.nominal"),
        ('{"code": "A", "code": "B"}', None),
        (f'{{"replicates": {"9" * 5000}}}', None),
        ("[" * 100_000, None),
        (b"\xff{}", None),
        ("null", None),
    ],
    ids=lambda each: repr(each)[:30],
)
def test_json_that_could_not_be_kept_is_refused_with_its_place(api, sent, place):
    refusal = api.post(STUDIES, sent, content_type="application/json").json()
    assert (refusal["code"], next(iter(refusal["fields"]), None)) == ("invalid", place)


def test_every_refusal_has_the_same_shape(api, draft, client):
    study = f"{STUDIES}{draft.pk}/"
    refusals = [
        (client.get(STUDIES), 401, "not_authenticated"),
        (client.get(STUDIES, headers={"Authorization": "Bearer revoked"}), 401, "not_authenticated"),
        (api.get("/api/v1/accounts/"), 403, "not_allowed"),
        (api.get(f"{study}groups/{10**30}/"), 404, "not_found"),
        (api.get(f"{study}worms/"), 404, "not_found"),
        (api.post(STUDIES[:-1], NEW_STUDY), 404, "not_found"),
        (api.delete(study), 405, "method_not_allowed"),
        (api.options("/api/v1/screening/predict/"), 405, "method_not_allowed"),
        (api.post(STUDIES, {"title": "a" * 3_000_000}), 413, "too_large"),
        (api.post(STUDIES, "a=1", content_type="text/plain"), 415, "unsupported_media_type"),
        (api.get(study, {"fields": "code"}), 400, "invalid"),
        (api.get(STUDIES, {"state": ["draft", "final"]}), 400, "invalid"),
        (api.get(STUDIES, {"page_size": 1001}), 400, "invalid"),
        (api.get(STUDIES, {str(n): "" for n in range(20_001)}), 400, "invalid"),
        (api.patch(f"{study}?title=A", {"version": 1}), 400, "invalid"),
    ]
    for response, status, code in refusals:
        assert (response.status_code, response.json()["code"]) == (status, code)
        assert list(response.json()) == ["code", "message", "fields"]


def test_an_administrator_sees_and_lifts_a_lock(people, api_of, client):
    api = api_of(people.administrator)
    for _ in range(5):
        client.post(reverse("sign-in"), {"username": "qa", "password": "wrong"})
    listed = api.get(reverse("api:accounts")).json()["results"]
    assert [each["username"] for each in listed if each["locked"]] == ["qa"]
    assert api.post(reverse("api:unlock", args=[people.qa.pk])).json()["locked"] is False
