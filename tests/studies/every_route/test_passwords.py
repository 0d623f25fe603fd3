"""A marked secret goes into every form and route. It must be in no table, log, cookie or error page."""

import json
import logging
import re
from urllib.parse import urljoin

import pytest
from django.apps import apps

from studies.models import Receipt
from studies.services.core import receipts
from tests.factories import PASSWORD
from tests.studies.every_route.access_table import TASKS
from tests.studies.every_route.test_pages_with_garbage import FILE, Forms
from tests.studies.laboratory import routes, rows_of, undone

SECRET = "marked-Secret-4711"
STRAY = dict.fromkeys(("password", "username", "code", "any_other"), SECRET)


def everything_stored():
    rows = [rows_of(model) for model in apps.get_models() if not is_bulky(model)]
    sessions = apps.get_model("sessions", "Session").objects.all()
    return repr([rows, [each.get_decoded() for each in sessions]])


def is_bulky(model):
    return model.__name__ in ("FrozenSnapshot", "Evaluation")  # made of the other tables alone


def assert_untold(response):
    assert SECRET not in str(response.cookies) + str(response.headers)
    assert response.status_code < 400 or SECRET not in response.text


@pytest.mark.parametrize("task", [each for each in TASKS if each.who], ids=lambda task: task.doing)
def test_nothing_typed_beside_a_password_is_kept(lab, task, caplog):
    caplog.set_level(logging.DEBUG)
    who, study = "anonymous" if "anonymous" in task.who else min(task.who), lab.study(task.stage)
    for method, name in task.requests():
        route = routes()[name]
        address = lab.address(route, study, who)
        if method == "GET":
            sent = [] if route.is_api else password_forms(lab.client(who, route), address)
        else:
            sent = [(address, STRAY)]
        for target, values in sent:
            with undone():
                for sender in (who, who, "auditor"):  # a second failure is added to the first one's row
                    client = lab.client(sender, route)
                    if route.is_api:
                        body, key = json.dumps(values), {"Idempotency-Key": "1"}
                        assert_untold(client.generic(method, target, body, "application/json", headers=key))
                    else:
                        assert_untold(client.post(target, values))
                assert SECRET not in everything_stored() + caplog.text


def password_forms(client, address):
    page = client.get(address, follow=True)
    html = page.text if "html" in page["Content-Type"] else ""
    # The server knows such a form by this word, and then gives none of it back.
    assert all("password" in name for name in re.findall(r'type="password" name="([^"]+)"', html))
    return [
        (
            urljoin(page.request["PATH_INFO"], action),
            {
                name: value if name in ("shown", "next") else SECRET
                for name, value in values.items()
                if value is not FILE
            }
            | ({"password_again": SECRET + "!"} if "password_again" in values else {}),
        )
        for _, action, values in Forms(html).filled()
        if any("password" in name for name in values if name)
    ]


def test_a_form_that_fails_the_csrf_check_gives_back_its_text_unless_it_has_a_password(db, client):
    client.handler.enforce_csrf_checks = True
    assert SECRET in client.post("/sign-in/", {"username": SECRET}).text
    assert SECRET not in client.post("/sign-in/", {"username": SECRET, "password": "x"}).text


def test_a_receipt_owes_nothing_to_the_password(lab):
    route, study = routes()["api:terminate"], lab.study("running")
    address, body = lab.address(route, study), {"reason": "For a test"}
    signed = json.dumps(body | {"password": PASSWORD})
    answer = lab.client("director", route).post(
        address, signed, "application/json", headers={"Idempotency-Key": "1"}
    )
    assert answer.status_code < 300
    assert Receipt.objects.get().fingerprint == receipts.fingerprint("POST", address, body)
    assert PASSWORD not in everything_stored()
