"""A small study in which all that an archive's page must show has happened."""

from django.core.files.uploadedfile import SimpleUploadedFile

from studies.services.bench import measurements
from studies.services.files import attachments, imports
from tests.factories import enter, make_study, picture

MARKUP = "</td></script><img src=x onerror=alert(1)>&amp;"


def make_eventful_study(people):
    study, user = (
        make_study(people, title=MARKUP, test_item=MARKUP, replicates=1, reserves=0),
        people.technician,
    )
    corrected, voided, excluded = (enter(study, user, f"T1-0{n}", conc=f"{n}1.5")[0] for n in (1, 2, 3))
    measurements.correct(study, user, corrected, text="12.5", version=1, reason=f"Misread {MARKUP}")
    measurements.void(study, user, voided, version=1, reason="Wrong vessel")
    measurements.exclude(study, people.director, excluded, version=1, reason="Vial broke")
    table = imports.File("day 0.csv", b"vessel,mass_start (mg)\nT1-04,412\n")
    imports.import_file(study, user, table, imports.ReadAs())
    blurred = attachments.attach(study, user, picture(), title=MARKUP, about=corrected)
    sharp = picture("Aufnahme #2 ü.png", colour="blue")
    attachments.attach(study, user, sharp, about=corrected, supersedes=blurred, reason="Blurred")
    attachments.attach(study, user, SimpleUploadedFile("page.HTML", b"<script>alert(1)</script>"))
    return study
