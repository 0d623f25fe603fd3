"""What one release stored, every later one restores. `make fixture` adds a release's backup."""

import hashlib
import json
import shutil
from contextlib import closing
from zipfile import ZipFile

import pytest
from django.urls import reverse

from studies.models import Study, User
from studies.services import verification
from studies.services.backups import restore
from tests import factories
from tests.fixtures.make_backup import FOLDER, TRAIL_KEY, facts
from tests.installations import ROOT, Installation, new_database

BACKUPS = sorted(FOLDER.glob("*.zip"))
each_release = pytest.mark.parametrize("backup", BACKUPS, ids=lambda file: file.stem)

# A new column, and a change of data that cannot be undone.
LATER_FIELD = """
from django.db import models
Group.add_to_class("colour", models.CharField(max_length=9, default="brown"))
"""
LATER_MIGRATION = """
from django.db import migrations, models

class Migration(migrations.Migration):
    dependencies = [("studies", "{latest}")]
    operations = [
        migrations.AddField("group", "colour", models.CharField(max_length=9, default="brown")),
        migrations.RunSQL("UPDATE studies_job SET progress = 'migrated'"),
    ]
"""


def test_there_is_a_backup_to_restore():
    assert BACKUPS


@each_release
def test_a_backup_holds_no_secret(backup):
    with ZipFile(backup) as archive:
        manifest = json.loads(archive.read("manifest.json"))
        users = [json.loads(line) for line in archive.read("tables/studies_user.jsonl").splitlines()]
    tables = manifest["tables"]
    assert manifest["trail_key"] == TRAIL_KEY
    assert {user[tables["studies_user"]["columns"].index("password")][0] for user in users} == {"!"}
    assert tables["studies_apitoken"]["rows"] == tables["otp_totp_totpdevice"]["rows"] == 0


@each_release
def test_a_backup_restores_verifies_and_can_be_worked_in(backup, transactional_db, client_of):
    expected = json.loads(backup.with_suffix(".json").read_text())
    restore(backup)
    assert facts() == expected
    assert verification.verify_installation().problems == []

    auditor = client_of(User.objects.get(username="auditor"))
    for study in Study.objects.all():
        for page in ("study", "results", "reports", "signatures", "signed-plan", "trail"):
            assert auditor.get(reverse(page, args=[study.pk])).status_code == 200, page
        for report in study.reports.all():
            file = auditor.get(reverse("report-download", args=[study.pk, report.pk])).content
            assert hashlib.sha256(file).hexdigest() == expected[study.code]["reports"][report.file_name]

    running, technician = Study.objects.get(code="SMALL-1"), User.objects.get(username="technician")
    factories.enter(running, technician, "T1-04", conc="24")
    assert factories.evaluate(running, technician).number == 2
    assert verification.verify_installation().problems == []


@pytest.fixture(scope="module")
def later_release(tmp_path_factory):
    code = tmp_path_factory.mktemp("later-release")
    for package in ("analysis", "config", "studies", "templates"):
        shutil.copytree(ROOT / package, code / package)
    shutil.copy(ROOT / "manage.py", code)
    with (code / "studies/models/__init__.py").open("a") as models:
        models.write(LATER_FIELD)
    latest = max(file.stem for file in (code / "studies/migrations").glob("0*.py"))
    (code / "studies/migrations/9999_later.py").write_text(LATER_MIGRATION.format(latest=latest))
    return code


def test_a_later_release_restores_into_tables_that_it_has_already_made(later_release, tmp_path):
    with new_database() as database, closing(Installation(tmp_path, database, code=later_release)) as later:
        later.run("upgrade")
        assert "All in order" in later.run("restore", BACKUPS[-1])
        assert later.query("SELECT DISTINCT colour FROM studies_group") == [("brown",)]
        assert later.query("SELECT DISTINCT progress FROM studies_job") == [("migrated",)]


def test_serve_backs_up_before_it_migrates(later_release, tmp_path):
    with (
        new_database() as database,
        closing(Installation(tmp_path / "data", database)) as old,
        closing(Installation(tmp_path / "data", database, code=later_release)) as later,
    ):
        old.run("restore", BACKUPS[-1])
        assert "Run `tg317 upgrade` first" in later.run("verify", status=1)
        said = later.start_until("tg317 is at", "serve", "--port", 0).output()
        (safety_copy,) = (tmp_path / "data/backups").iterdir()
        assert f"after backing it up to {safety_copy}" in said
        assert "All in order" in later.run("verify")
        assert "A newer tg317 has used this database" in old.run("serve", "--port", 0, status=1)
    # Only a backup from before the migration lets the old release in again.
    with closing(Installation(tmp_path / "way-back")) as way_back:
        assert "All in order. Studies: 2." in way_back.run("restore", safety_copy)
