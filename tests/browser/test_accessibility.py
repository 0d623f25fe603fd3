"""axe-core on every page, at the widths of a desktop and of a bench tablet."""

import html
import os
import re
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.contrib.staticfiles import finders

from studies.services.review import queries
from tests import factories
from tests.browser.conftest import chromium_running
from tests.studies.every_route.access_table import TASKS
from tests.studies.laboratory import built_laboratory, lab, routes, undone  # noqa: F401

AXE = Path(
    os.environ.get("TG317_AXE") or Path(__file__).parents[2] / ".venv/node_modules/axe-core/axe.min.js"
)
SITE = "http://127.0.0.1"  # nothing is sent there: each request is answered from what was fetched before
FAULTS = """async () => {
    document.querySelectorAll("details").forEach((each) => (each.open = true));
    document.querySelector(".panels")?.classList.remove("panels");
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    const { violations } = await axe.run({ resultTypes: ["violations"] });
    const faults = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)}`);
    if (document.documentElement.scrollWidth > innerWidth) faults.push("wider than the window");
    if (document.querySelector(".top")?.offsetHeight > 64) faults.push("the top bar wraps");
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    for (let text; (text = texts.nextNode()); ) {
        const at = text.data.search(/[0-9]{4}-[0-9]{2}-[0-9]{2}/), range = new Range();
        if (at < 0) continue;
        range.setStart(text, at), range.setEnd(text, at + 10);
        if (range.getClientRects().length > 1) faults.push(`a date is split: ${text.data}`);
    }
    return faults;
}"""

pytestmark = pytest.mark.skipif(
    not AXE.exists(), reason="No axe-core; .ci/run installs it, or name it in TG317_AXE"
)


def pages_of(lab):  # noqa: F811
    """Each page as someone who may use it gets it, with the parts that it loads."""
    wanted = {
        (task.stage, name): task for task in TASKS for method, name in task.requests() if method == "GET"
    }
    wanted = {
        key: task
        for key, task in wanted.items()
        if task.who and (key[1] == "api:docs" or "api:" not in key[1])
    }
    for stage, names in {
        "draft": "study details signed-plan",
        "review": "review",
        "final": "signatures reports",
    }.items():
        wanted |= {(stage, name): wanted["running", name] for name in names.split()}
    queries.raise_query(running := lab.study("running"), lab.people.qa, running, "Why?")
    factories.enter(
        running, lab.people.technician, "T1-02", introduced="1", dead="0", mass_end="390", soil="9"
    )
    for stage in dict.fromkeys(stage for stage, _ in wanted):
        with undone():
            study = lab.study(stage)
            for (_, name), task in ((key, task) for key, task in wanted.items() if key[0] == stage):
                who = next(each for each in ("anonymous", "director", *sorted(task.who)) if each in task.who)
                client, address = lab.client(who, routes()["home"]), lab.address(routes()[name], study, who)
                response = client.get(address)
                if not response.streaming and response.content.lstrip().startswith(b"<!doctype"):
                    parts = re.findall(r'hx-get="([^"]+)" hx-trigger="load"', response.text)
                    parts += re.findall('data-schema="([^"]+)"', response.text)
                    fetched = {
                        each: client.get(html.unescape(each), headers={"HX-Request": "true"}).text
                        for each in parts
                    }
                    yield f"{name} ({stage})", address, fetched | {address: response.text}


def test_axe_finds_nothing_on_any_page(lab):  # noqa: F811
    pages, answers, faults = list(pages_of(lab)), {}, []
    assert len(pages) > 90

    def answer(route):
        path = urlsplit(route.request.url).path
        if path.startswith("/static/"):
            route.fulfill(path=finders.find(path.removeprefix("/static/")))
        else:
            route.fulfill(
                status=200 if path in answers else 204, body=answers.get(path, ""), content_type="text/html"
            )

    with chromium_running() as browser, browser.new_context() as context:
        context.route("**", answer)
        context.add_init_script(path=AXE)
        page = context.new_page()
        for name, address, fetched in pages:
            answers = fetched
            page.goto(SITE + address)
            page.locator('[hx-trigger="load"]').wait_for(state="detached")
            if "data-schema" in answers[address]:
                page.locator(".opblock-tag[aria-level]").first.wait_for()
            for width in (1280, 820):
                page.set_viewport_size({"width": width, "height": 900})
                faults += [f"{name} at {width}: {each}" for each in page.evaluate(FAULTS)]
    assert not faults, "\n".join(faults)
