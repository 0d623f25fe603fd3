"""No page fails, whatever is in its query string or its forms."""

import random
import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import resolve

import studies.views
from analysis.screening.examples import EXAMPLES
from tests.factories import PASSWORD
from tests.studies.every_route import garbage
from tests.studies.every_route.access_table import TASKS
from tests.studies.laboratory import routes, undone

PAGES = {
    name: task
    for task in TASKS
    for method, name in task.requests()
    if task.who
    and not name.startswith("api:")
    and (("GET", name) in set(task.requests()) or method == "POST")
}
PAGES = {
    name: task for name, task in PAGES.items() if any(("GET", name) in set(each.requests()) for each in TASKS)
}
# The other forms of a page that shows one at a time.
VIEWS = {
    "screening": [{"model": name} for name in EXAMPLES],
    "calculators": [{"calculator": name} for name in ("soil", "spiking", "radiolabel", "water", "food")],
    "entry-point": [{}, {"sheet": "worms"}, {"sheet": "soil"}],
    "entry-log": [{}, {"quantity": "vessel_mass"}],
    "weekend-preview": [{"species": "eisenia-fetida", "start_date": "2025-05-05", "uptake_days": "7"}],
}
PLAUSIBLE = {
    "date": "2025-05-06",
    "datetime-local": "2025-05-06T09:00",
    "time": "09:00",
    "password": PASSWORD,
}


class Forms(HTMLParser):
    """Each form of a page, filled in plausibly, once for each of its named buttons."""

    def __init__(self, html):
        super().__init__()
        self.forms, self.links, self._select = [], [], None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, kind = given.get("name"), given.get("type", "text")
        if tag == "a":
            self.links.append(given.get("href", ""))
        elif tag == "form":
            self.forms.append((given.get("method", "get").lower(), given.get("action", ""), {}, []))
        elif self.forms:
            *_, values, buttons = self.forms[-1]
            if tag == "button" and name:
                buttons.append({name: given.get("value", "")})
            elif tag == "select":
                self._select = name
            elif tag == "option" and ("selected" in given or not values.get(self._select)):
                values[self._select] = given.get("value", "")
            elif tag in ("input", "textarea") and name and name != "csrfmiddlewaretoken":
                needed = "required" in given or "reason" in name or kind in ("password", "checkbox")
                values[name] = (
                    FILE if kind == "file" else given.get("value") or PLAUSIBLE.get(kind, "1") * needed
                )

    def filled(self):
        for method, action, values, buttons in self.forms:
            if action not in ("/sign-out/", "/scan/"):
                yield from ((method, action, values | button) for button in buttons or [{}])


FILE = object()


def parameters_read_by(route):
    module = Path(studies.views.__file__).parents[2] / f"{route.view.__module__.replace('.', '/')}.py"
    return re.findall(r'GET\.get\("(\w+)"', module.read_text()) if module.exists() else []


def one_of_each_kind(names):
    """The cells of a grid differ by their rows' ids alone."""
    return list({re.sub(r"[0-9]+", "", name): name for name in names if name}.values())


@pytest.mark.parametrize("name", PAGES)
def test_a_page_takes_or_refuses_garbage(lab, name):
    task, route = PAGES[name], routes()[name]
    who = min(task.who)
    client, address = lab.client(who, route), lab.address(route, lab.study(task.stage), who)
    trials = {}
    for query in VIEWS.get(name, [{}]):
        response = client.get(address, query, follow=True)
        here = f"{response.request['PATH_INFO']}?{response.request['QUERY_STRING']}"
        page = Forms(response.text if "html" in response["Content-Type"] else "")
        links = [urlsplit(urljoin(here, each)) for each in page.links]
        asked = [key for each in links if each.path == address for key, _ in parse_qsl(each.query)]
        query_string = ("get", address, dict.fromkeys([*asked, *parameters_read_by(route)]) | query)
        for method, action, values in [query_string, *page.filled()]:
            target = urljoin(here, action)
            for key in one_of_each_kind(values):
                form = (method, resolve(urlsplit(target).path).view_name, str(query), key, values.get("step"))
                trials.setdefault(form, (method, target, values, key))
    every = [(*trial, text) for trial in trials.values() for text in garbage.TEXTS]
    for method, target, values, key, text in random.Random(name).sample(
        every, min(len(every), 4 * garbage.EFFORT)
    ):
        sent = {
            each: SimpleUploadedFile("a.csv", text.encode())
            if value is FILE
            else text
            if each == key
            else value
            for each, value in values.items()
            if value is not None or each == key
        }
        with undone():
            assert getattr(lab.client(who, route), method)(target, sent).status_code < 500
