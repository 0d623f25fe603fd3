from playwright.sync_api import expect

from studies.models import Study
from tests.analysis.tables.test_layouts import RESTARTING


def test_a_question_is_answered_and_the_curve_shows_what_is_read(page_of, people):
    page = page_of(people.director)
    page.goto("/studies/from-table/")
    page.locator("[name=file]").set_input_files(
        {"name": "t.csv", "mimeType": "text/csv", "buffer": RESTARTING.encode()}
    )
    page.locator("main form button").last.click()
    page.get_by_label("Elimination, with its days").check()
    page.get_by_role("button", name="Continue").click()
    expect(page.locator(".chart > svg circle")).to_have_count(36)
    for name, text in {"code": "Q-1", "test_item": "Item", "uptake": "21", "nominal": "10"}.items():
        page.locator(f"[name={name}]").fill(text)
    page.get_by_role("button", name="Start the study").click()
    expect(page.get_by_text("Q-1 is started")).to_be_visible()
    assert Study.objects.get().elimination.days == 21
