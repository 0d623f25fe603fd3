"""One study from its draft plan to the archive, through the pages of all four roles."""

import hashlib
from pathlib import Path

from playwright.sync_api import expect

from studies.demo.simulation import Truth, simulate
from studies.services.audit import signature_checks
from tests import factories
from tests.factories import PASSWORD

JOB = 180_000  # ms, which only a machine busy with other work comes near


def follow(page, *links):
    for link in links:
        page.get_by_role("link", name=link, exact=True).first.click()


def press(page, button):
    page.get_by_role("button", name=button).first.click()


def sign(page, button, password=PASSWORD):
    page.get_by_label("Your password").fill(password)
    press(page, button)


def told(page, text):
    expect(page.get_by_text(text).first).to_be_visible(timeout=JOB)


def sign_and_amend_the_plan(director):
    follow(director, "Sign the plan")
    sign(director, "Sign the plan", "a wrong password")
    told(director, "The password is wrong")
    sign(director, "Sign the plan")
    told(director, "The plan is signed.")
    follow(director, "Amend the plan")
    director.get_by_label("Reason").fill("The supplier changed the food.")
    press(director, "Open the amendment")
    follow(director, "details")
    director.get_by_label("Food").fill("Dried cattle dung")
    press(director, "Save the details")
    follow(director, "Plan amendment 1 is open")
    told(director, "Dried cattle dung")
    expect(director.locator(".changes tbody tr")).to_have_text("Food Dried horse dung Dried cattle dung")
    sign(director, "Sign the amendment")
    told(director, "The amendment is signed")


def query_and_correct(qa, technician, value):
    qa.goto(value.get_absolute_url())
    follow(qa, "Raise a query")
    qa.get_by_label("Your question").fill("The instrument's printout has 7.91.")
    press(qa, "Raise the query")
    follow(technician, "Studies")
    follow(technician, "Answer queries", "Query 1", str(value))
    technician.get_by_label("Value", exact=True).fill("7.91")
    technician.get_by_label("Reason").fill("Mistyped; see query 1")
    press(technician, "Correct")
    follow(technician, "Query 1")
    technician.get_by_label("Your reply").fill("Corrected to the printout.")
    press(technician, "Answer")
    told(technician, "Query 1 is answered.")
    follow(qa, "Studies", "Close answered queries", "Query 1")
    told(qa, "which is now 7.91")
    press(qa, "Close the query")


def review(director):
    follow(director, "Review")
    told(director, "The report cannot be signed yet")
    press(director, "Start the review")
    press(director, "Record as a deviation")
    director.get_by_label("Impact on the study").fill("None: the rate constants are well determined.")
    press(director, "Save the assessment")
    follow(director, "Checks")
    director.get_by_label("Tick all on this page").wait_for()
    while director.get_by_label("Tick all on this page").count():
        director.get_by_label("Tick all on this page").check()
        with director.expect_navigation():
            press(director, "The ticked values agree")
    follow(director, "Can it be signed?")
    press(director, "Evaluate with the plan's settings")
    told(director, "Current data")


def assure(qa):
    follow(qa, "Quality assurance", "Record an inspection")
    qa.get_by_label("Phase inspected").fill("Sampling on day 21")
    for label in ("Inspected on", "Reported to the study director on", "Reported to management on"):
        qa.get_by_label(label).fill("2025-05-26")
    press(qa, "Record the inspection")
    follow(qa, "Read and sign")
    sign(qa, "Sign the statement")
    told(qa, "The statement is signed.")


def sign_and_archive(director):
    follow(director, "Review")
    told(director, "The report can be signed")
    follow(director, "Read and sign")
    told(director, "Mistyped; see query 1")
    director.get_by_label("The study was conducted in compliance").check()
    sign(director, "Sign the report")
    expect(director.get_by_role("button", name="Archive the study")).to_be_visible(timeout=JOB)
    press(director, "Archive the study")
    told(director, "The study is archived.")


def test_four_roles_take_a_study_from_its_draft_plan_to_the_archive(page_of, people, running_worker):
    study = factories.describe(factories.make_draft(people, replicates=2), people)
    director, technician, qa = (page_of(each) for each in (people.director, people.technician, people.qa))
    for page in (director, technician, qa):
        page.goto("/")
    sign_and_amend_the_plan(director)
    simulate(study, people.technician, Truth())
    value = study.measurements.get(quantity="conc", replicate__label="T1-01")
    query_and_correct(qa, technician, value)
    review(director)
    assure(qa)
    sign_and_archive(director)

    technician.goto(value.get_absolute_url())
    told(technician, "Checked by Test director")
    expect(technician.get_by_role("button", name="Correct")).to_have_count(0)

    auditor = page_of(people.auditor)
    auditor.goto("/")
    expect(auditor.locator(".studies tbody tr")).to_contain_text("Archived")
    follow(auditor, study.code, "Review", "Final report and signatures")
    with auditor.expect_download() as download:
        follow(auditor, "PDF")
    issued = study.reports.get(draft=False, format="pdf")
    assert hashlib.sha256(Path(download.value.path()).read_bytes()).hexdigest() == issued.sha256
    follow(auditor, "Audit trail")
    told(auditor, issued.file_name)
    study.refresh_from_db()
    assert (study.state, signature_checks.problems(study)) == ("archived", [])
