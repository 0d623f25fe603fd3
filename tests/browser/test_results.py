from playwright.sync_api import expect

from tests import factories
from tests.browser.test_bench_aids import TABLET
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

    expect(page.locator("#models")).to_be_hidden()
    page.get_by_role("link", name="Models", exact=True).click()
    page.locator("#models").get_by_role("link", name="Use First order, lognormal error").click()
    page.get_by_label("Reason", exact=True).fill("The scatter is relative.")
    page.get_by_role("button", name="Evaluate", exact=True).click()
    page.get_by_role("heading", name="Evaluation 2").wait_for()

    page.get_by_role("link", name="Models", exact=True).click()
    page.get_by_role("button", name="Evaluate with the recommended model").click()
    page.get_by_role("heading", name="Evaluation 3").wait_for()
    expect(page.locator("#models tr.shown")).to_contain_text("Recommended")

    page.locator("#result").get_by_role("link", name="24 values").click()
    expect(page.locator("tbody tr")).to_have_count(24)


def centre(point):
    box = point.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_point_tells_what_it_is_and_opens_its_record_by_mouse_keyboard_and_touch(page_of, people, study):
    values = fill(study, people.technician)
    address = factories.evaluate(study, people.director).get_absolute_url()
    value = values[-1]
    told = f"T1-24: {value.text} mg/kg dw"

    page = page_of(people.director)
    page.goto(address)
    for first_screen in ("#result .figures", "#plot .chart"):
        expect(page.locator(first_screen)).to_be_in_viewport(ratio=1)
    page.mouse.move(*(at := centre(page.locator(f"#point-{value.pk}"))))
    expect(page.locator(".tip")).to_contain_text(told)
    page.mouse.click(*at)
    page.wait_for_url(f"**{value.get_absolute_url()}")

    page.goto(address)
    page.mouse.move(0, 0)
    page.get_by_label("Log scale").focus()
    for key in ("Tab", "End"):
        page.keyboard.press(key)
    expect(page.locator(".tip")).to_contain_text(told)
    page.keyboard.press("Enter")
    page.wait_for_url(f"**{value.get_absolute_url()}")

    tablet = page_of(people.director, **TABLET)
    tablet.goto(address)
    tablet.touchscreen.tap(*centre(tablet.locator(f"#point-{value.pk}")))
    expect(tablet.locator(".tip")).to_contain_text(told)
    tablet.get_by_role("link", name="Open its record").tap()
    tablet.wait_for_url(f"**{value.get_absolute_url()}")


def test_the_director_tries_a_log_scale_another_model_and_a_point_less(page_of, people, complete_study):
    page = page_of(people.director)
    page.goto(factories.evaluate(complete_study, people.director).get_absolute_url())
    entries = complete_study.trail.count()
    expect(page.locator("#plot text", has_text="0.1")).to_have_count(0)
    page.get_by_label("Log scale").check()
    expect(page.locator("#plot text", has_text="0.1")).to_have_count(1)
    page.get_by_label("Lay over it").select_option("biphasic")
    expect(page.locator(".what-if tbody th").last).to_have_text("Biphasic")

    page.get_by_label("Lay over it").focus()
    for key in ("Tab", "ArrowRight", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".what-if tbody th").last).to_have_text("Biphasic, without T1-02")
    expect(page.locator("a.mark.trial")).to_be_focused()
    expect(page.get_by_role("link", name="Exclude T1-02, with a reason")).to_be_visible()
    page.get_by_role("link", name="End the trial").click()
    expect(page.locator(".what-if")).to_have_count(0)
    assert complete_study.trail.count() == entries

    page.get_by_label("Lay over it").focus()
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    page.get_by_role("link", name="Exclude T1-01, with a reason").click()
    page.get_by_label("Reason").fill("Carry-over")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Evaluate with the plan's settings")).to_be_visible()
    assert complete_study.measurements.get(status="excluded").replicate.label == "T1-01"
