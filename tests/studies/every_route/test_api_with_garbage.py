"""No request makes the API fail: neither one that Schemathesis makes, nor a good one with a bad value."""

import random
import re
import sys
from copy import deepcopy

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import resolve
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from tests.studies.every_route import garbage
from tests.studies.every_route.api_examples import example, operations, send
from tests.studies.laboratory import stored, undone

EXAMPLES = 3 * garbage.EFFORT


def each_of(*methods):
    chosen = [each for each in operations(*methods) if each[2].name != "api:schema"]
    return pytest.mark.parametrize(
        ("task", "method", "route"), chosen, ids=[f"{m} {r.name}" for _, m, r in chosen]
    )


@pytest.fixture(scope="module")
def schema(openapi):
    loaded = schemathesis.openapi.from_dict(openapi)
    loaded.app = get_wsgi_application()
    return loaded


@pytest.fixture
def raised(monkeypatch):
    # Or each request would end the test's transaction.
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    errors = []

    def note(**_):
        errors.append(sys.exc_info()[1])

    signals.got_request_exception.connect(note)
    yield errors
    signals.got_request_exception.disconnect(note)


@each_of("GET", "POST", "PATCH")
def test_schemathesis_finds_no_server_error(lab, schema, raised, task, method, route):
    who, address, good = example(lab, task, route) if method != "GET" else (min(task.who), None, {})
    address = address or lab.address(route, lab.study(task.stage), who)
    operation = schema.find_operation_by_path(method, address)
    if method == "GET" and not operation.query:
        return  # nothing to vary; the routes' tests read it
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])
    ids = dict(zip(re.findall(r"{(\w+)}", operation.path), resolve(address).kwargs.values(), strict=True))

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases, st.sets(st.sampled_from(sorted(good))) if good else st.just(set()))
    def fuzz(case, varied):
        case.path_parameters = ids
        if isinstance(case.body, dict) and case.media_type == "application/json":
            # Real ids, versions and passwords take a request past the first checks.
            case.body |= {key: value for key, value in good.items() if key not in varied}
        with undone():
            response = case.call(
                base_url="http://localhost", headers={"Authorization": f"Bearer {lab.tokens[who]}"}
            )
        if raised:
            raise raised.pop()
        assert response.status_code < 500
        assert response.status_code not in (401, 405)
        assert response.status_code != 404 or "page" in (case.query or {})

    fuzz()


def places(value, place=()):
    inner = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [found for key, each in inner for found in [(*place, key), *places(each, (*place, key))]]


def replaced(body, place, value):
    inner = body = deepcopy(body)
    for key in place[:-1]:
        inner = inner[key]
    inner[place[-1]] = value
    return body


def some(trials, name):
    return random.Random(name).sample(trials, min(len(trials), 3 * EXAMPLES))


@each_of("POST", "PATCH")
def test_one_bad_value_in_a_good_request_is_taken_or_refused_whole(lab, openapi, schema, task, method, route):
    who, address, good = example(lab, task, route)
    client, before = lab.client(who, route), stored()
    content = schema.find_operation_by_path(method, address).definition.raw.get("requestBody", {})
    names = [each["schema"]["$ref"].rpartition("/")[2] for each in content.get("content", {}).values()]
    keys = [(key,) for name in names for key in openapi["components"]["schemas"][name]["properties"]]
    values = garbage.TEXTS if "file" in good else garbage.JSON
    trials = [(place, value) for place in dict.fromkeys(keys + places(good)) for value in values]
    for place, value in some(trials, route.name):
        with undone():
            response = send(client, method, address, replaced(good, place, value))
            assert response.status_code < 300 or stored() == before, (place, value)


@each_of("GET")
def test_a_bad_parameter_is_taken_or_refused(lab, schema, task, method, route):
    who = min(task.who)
    address = lab.address(route, lab.study(task.stage), who)
    names = [each.name for each in schema.find_operation_by_path(method, address).query]
    good = {key: value for key, value in PARAMETERS.items() if key in names and not route.in_study}
    for name, value in some([(name, value) for name in names for value in garbage.TEXTS], route.name):
        assert lab.client(who, route).get(address, good | {name: value}).status_code in (200, 400, 404)


PARAMETERS = {
    "species": "eisenia-fetida",
    "start_date": "2025-05-05",
    "vessels": 9,
    "concentration": 1,
    "whc": 50,
}
