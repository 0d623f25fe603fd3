from playwright.sync_api import expect


def test_the_api_can_be_browsed_and_tried_with_no_network(page_of, people, live_server):
    page, elsewhere = page_of(people.director), []
    page.on("request", lambda r: r.url.startswith((live_server.url, "data:")) or elsewhere.append(r.url))
    page.goto("/api/v1/docs/")
    page.get_by_placeholder("Filter by tag").fill("me")
    page.locator('[data-tag="me"]').click()
    page.locator('[data-path="/api/v1/me/"]').click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Test director", timeout=30_000)
    assert elsewhere == []
