"""Each write succeeds, answers as the schema says, is safe to retry, and refuses a stale version."""

import pytest

from tests.studies.every_route.api_examples import example, operations, send
from tests.studies.laboratory import stored, undone

KEY = {"headers": {"Idempotency-Key": "once"}}


@pytest.mark.parametrize(
    ("task", "method", "route"), operations("POST", "PATCH"), ids=lambda each: getattr(each, "name", "")
)
def test_a_write(lab, described, task, method, route):
    who, address, body = example(lab, task, route)
    client, before = lab.client(who, route), stored()

    def refusal(wrong):
        with undone():
            response = send(client, method, address, body | wrong, **KEY)
            assert stored() == before
        return response.status_code, response.json()["code"]

    assert refusal({"colour": "red"}) == (400, "invalid")
    if "version" in body:
        assert refusal({"version": body["version"] + 1}) == (409, "stale")
    if "shown" in body:
        assert refusal({"shown": "0" * 64}) == (409, "stale")

    first = send(client, method, address, body, **KEY)
    assert first.status_code in (200, 201, 202), first.text
    described(method, address, first)
    if route.view.cls.keeps_receipts and route.name != "api:revoke-token":  # which ends the token used
        after = stored()
        again = send(client, method, address, body, **KEY)
        assert (again.status_code, again.json()) == (first.status_code, first.json())
        assert (again["Idempotent-Replay"], stored()) == ("true", after)


def test_every_read_answers_as_the_schema_says(lab, described):
    asked = {
        "api:scan": {"code": "T1-01-U"},
        "api:weekend-preview": {"species": "eisenia-fetida", "start_date": "2025-05-05"},
    }
    studies = [lab.study("running"), lab.study("amending")]
    for task, method, route in operations("GET"):
        who = min(task.who)
        for study in studies[: 1 + route.in_study] if "." not in route.pattern else ():
            address = lab.address(route, study, who)
            if route.name != "api:schema":
                described(method, address, lab.client(who, route).get(address, asked.get(route.name)))
