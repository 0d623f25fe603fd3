import re
from contextlib import closing

import pypdfium2
import pytest

from studies.services.accounts import tokens
from tests.installations import Installation, free_port


def test_the_documented_script_takes_a_study_from_creation_to_report(
    transactional_db, people, settings, tmp_path
):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]  # as the server's
    people.director.set_password(password := "a password for tests")
    people.director.save()
    given = {"TG317_TOKEN": tokens.issue_token(people.director, "tests"), "TG317_PASSWORD": password}
    port, report = free_port(), tmp_path / "report.pdf"
    with closing(Installation.on_test_database(tmp_path, no_proxy="127.0.0.1", **given)) as installation:
        installation.start_until("tg317 is at", "serve", "--port", port)
        said = installation.run(f"http://127.0.0.1:{port}", report, program=["docs/study_by_api.py"])
    baf = re.search(r"BAF_K (\S+),", said)[1]
    assert float(baf) == pytest.approx(2, rel=0.05)  # what the script simulates
    assert baf in "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(report))
