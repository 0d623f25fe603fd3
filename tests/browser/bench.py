"""What the tests of data entry do at a grid."""

from playwright.sync_api import expect

from tests.factories import PASSWORD

expect.set_options(timeout=30_000)


def point_url(study, number=1, sheet="bench"):
    return f"/studies/{study.pk}/data/points/{study.points.all()[number].pk}/?sheet={sheet}"


def cell(page, label):
    return page.get_by_label(label, exact=True)


def paste(page, label, text):
    cell(page, label).focus()
    cell(page, label).evaluate(
        """(input, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            const options = { clipboardData, bubbles: true, cancelable: true };
            input.dispatchEvent(new ClipboardEvent("paste", options));
        }""",
        text,
    )


def send(page):
    """Saves, and gives the page's first notice afterwards."""
    with page.expect_navigation():
        page.locator("[data-save]").click()
    return page.locator("main .notice").first.inner_text()


def sign_in(page, user):
    page.locator("[name=username]").fill(user.username)
    page.locator("[name=password]").fill(PASSWORD)
    with page.expect_navigation():
        page.get_by_role("button", name="Sign in").click()


def values(study):
    return [f"{each.subject} {each.shown}" for each in study.measurements.exclude(status="voided")]
