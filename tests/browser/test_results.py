from playwright.sync_api import expect

from tests.studies.small_study import fill


def test_a_director_evaluates_takes_the_recommended_model_and_traces_a_figure(
    page_of, running_worker, people, study
):
    fill(study, people.technician)
    page = page_of(people.director)
    page.goto(f"/studies/{study.pk}/results/")
    page.get_by_role("button", name="Evaluate with the plan's settings").click()
    page.get_by_role("heading", name="Evaluation 1").wait_for()
    expect(page.locator("#result")).to_contain_text("BAFK is 2.00")

    page.locator("#models").get_by_role("link", name="Use First order, lognormal error").click()
    page.get_by_label("Reason").fill("The scatter is relative.")
    page.get_by_role("button", name="Evaluate", exact=True).click()
    page.get_by_role("heading", name="Evaluation 2").wait_for()

    page.get_by_role("button", name="Evaluate with the recommended model").click()
    page.get_by_role("heading", name="Evaluation 3").wait_for()
    expect(page.locator("#models tr.shown")).to_contain_text("Recommended")

    page.locator("#result").get_by_role("link", name="24 values").click()
    expect(page.locator("tbody tr")).to_have_count(24)
