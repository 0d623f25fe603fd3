import sqlite3
from contextlib import closing

import pytest
from axes.models import AccessAttempt
from django.apps import apps
from django.urls import reverse

from tests.installations import POSTGRESQL, Installation

SECRET = "marked-Secret-4711"


def everything_stored():
    return repr([list(model._base_manager.values_list()) for model in apps.get_models()])


@pytest.mark.parametrize("page", ["change-password", "sign-in"])
def test_nothing_typed_beside_a_wrong_password_is_stored_or_logged(page, people, client_of, client, caplog):
    sender = client if page == "sign-in" else client_of(people.technician)
    fields = ("username", "password", "current_password", "new_password1", "new_password2", "any_other")
    for _ in range(2):  # the second attempt is added to the first one's row
        sender.post(f"{reverse(page)}?x={SECRET}", dict.fromkeys(fields, SECRET))
    assert AccessAttempt.objects.get().failures_since_start == 2
    assert SECRET not in everything_stored() + caplog.text


@pytest.mark.skipif(bool(POSTGRESQL), reason="it reads SQLite's files")
@pytest.mark.parametrize("deleted", [False, True])
def test_an_upgrade_erases_the_forms_that_were_stored_even_from_free_pages(tmp_path, deleted):
    with closing(Installation(tmp_path / "data")) as installation:
        installation.run("upgrade")
        with closing(sqlite3.connect(file := tmp_path / "data" / "tg317.sqlite3")) as database:
            database.executescript(
                "PRAGMA secure_delete=OFF; PRAGMA user_version=0; INSERT INTO axes_accessattempt "
                "(user_agent, "
                "http_accept, path_info, attempt_time, get_data, post_data, failures_since_start) "
                f"VALUES ('', '', '', '2026-01-01', '', '{SECRET * 500}', 1);"
                + "DELETE FROM axes_accessattempt;"
                * deleted
            )
        assert SECRET.encode() in file.read_bytes()
        installation.run("upgrade")
    assert not [
        each for each in file.parent.rglob("*") if each.is_file() and SECRET.encode() in each.read_bytes()
    ]
