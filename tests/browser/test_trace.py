from playwright.sync_api import expect

from studies.demo.supporting import keep_the_notebook
from tests import factories
from tests.studies.review.test_attestations import joining


def test_an_auditor_follows_the_baf_down_to_a_chromatogram_a_printout_and_a_balance(page_of, people):
    study = factories.make_complete_study(people)
    keep_the_notebook(study, vars(people) | {"investigator": joining(study, people, "investigator")})
    factories.evaluate(study, people.director)
    value = study.measurements.filter(quantity="conc", group__kind="treatment").first()
    page = page_of(people.auditor)
    page.goto(f"/studies/{study.pk}/results/")
    page.goto(page.locator(f'a[href="{value.get_absolute_url()}"]').first.get_attribute("href"))
    expect(page.get_by_text("The mean of results 1 and 2 is reported").first).to_be_visible()
    page.get_by_role("link", name="Analytical batch W-1").click()
    page.get_by_role("link", name="Chromatogram of batch W-1").click()
    page.get_by_role("img", name="Page 1 of Chromatogram").scroll_into_view_if_needed()
    page.wait_for_function("() => document.querySelector('.printed img').naturalWidth")

    page.goto(value.get_absolute_url())
    page.get_by_role("link", name=value.replicate.label, exact=True).click()
    mass = value.replicate.measurements.get(quantity="mass_end")
    page.locator(f'a[href="{mass.get_absolute_url()}"]').first.click()
    page.get_by_role("link", name="Printout of the balance").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert download.value.path().read_bytes() == b"".join(
        study.attachments.get(name="printout.png").content()
    )
    page.go_back()
    page.get_by_role("link", name="Simulated balance, B-1").click()
    expect(page.get_by_text("Valid until")).to_be_visible()
