from playwright.sync_api import expect

from tests.browser.bench import sign_in


def test_a_member_signs_in_and_finds_the_study(page_of, people, complete_study):
    page = page_of(None)
    page.goto("/sign-in/")
    sign_in(page, people.technician)
    page.get_by_role("link", name=complete_study.code).click()
    expect(page.get_by_text("Your role: technician")).to_be_visible()
