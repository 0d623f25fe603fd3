from playwright.sync_api import expect

from tests import factories


def test_a_chosen_file_is_scored_again_after_a_mistake_without_choosing_it_again(page_of):
    page = page_of(factories.make_user("technician"))
    page.goto("/")
    page.get_by_role("link", name="Screening").click()
    page.get_by_role("link", name="Score models").click()
    pairs = {"name": "pairs.csv", "mimeType": "text/csv", "buffer": b"soil,worm\n1,8\n10,50\n"}
    page.get_by_label("Or a file").set_input_files(pairs)
    page.get_by_role("button", name="Calculate").click()
    expect(page.get_by_role("alert")).to_contain_text("Analyte", timeout=60_000)
    page.get_by_label("Analyte").fill("Cd")
    page.keyboard.press("Enter")
    expect(page.locator("tr.marked").first).to_contain_text("Simple regression", timeout=60_000)
