"""The archive as an RO-Crate and an .eln file, and its page. `tests/browser` opens that page."""

import io
import json
import posixpath
from zipfile import ZipFile

import lxml.html
import pytest

from studies.models import Measurement
from tests.studies.audit.eventful import MARKUP, make_eventful_study
from tests.studies.audit.test_archive import sha256, unpacked


@pytest.fixture
def eventful(people):
    return make_eventful_study(people)


def graph_of(files):
    """After the checks that RO-Crate asks of any crate."""
    crate = json.loads(files["ro-crate-metadata.json"])
    graph = {node["@id"]: node for node in crate["@graph"]}
    descriptor = graph["ro-crate-metadata.json"]
    assert len(graph) == len(crate["@graph"])
    assert crate["@context"] == f"{descriptor['conformsTo']['@id']}/context"
    assert descriptor["about"] == {"@id": "./"}
    assert all(graph["./"][key] for key in ("name", "description", "datePublished", "license"))
    values = [value for node in graph.values() for key, value in node.items() if key != "conformsTo"]
    for each in (each for value in values for each in (value if isinstance(value, list) else [value])):
        assert isinstance(each, str) or (list(each) == ["@id"] and each["@id"] in graph)
    return graph


def described(graph, dataset):
    parts = (graph[each["@id"]] for each in dataset["hasPart"])
    return {posixpath.normpath(each["@id"]): (each["sha256"], each["contentSize"]) for each in parts}


def measured(files, *, but):
    return {name: (sha256(each), str(len(each))) for name, each in files.items() if name not in but}


def test_the_archives_ro_crate_describes_every_file(eventful):
    graph = graph_of(files := unpacked(eventful))
    assert described(graph, graph["./"]) == measured(files, but=("ro-crate-metadata.json", "SHA256SUMS"))
    assert graph[graph["./"]["author"]["@id"]]["name"] == "Test director"
    assert graph["data/measurements.csv"]["encodingFormat"] == "text/csv"


def test_the_eln_file_is_one_experiment_with_every_file_of_the_archive(eventful, people, api_of):
    answer = api_of(people.auditor).get(f"/api/v1/studies/{eventful.pk}/archive.eln")
    assert answer["Content-Type"] == "application/vnd.eln+zip"
    assert f'"{eventful.code}.eln"' in answer["Content-Disposition"]
    assert eventful.trail.last().new["sha256"] == sha256(answer.content)
    with ZipFile(io.BytesIO(answer.content)) as archive:
        assert {name.partition("/")[0] for name in archive.namelist()} == {eventful.code}
        files = {name.partition("/")[2]: archive.read(name) for name in archive.namelist()}
    graph = graph_of(files)
    [study] = (graph[each["@id"]] for each in graph["./"]["hasPart"])
    assert (study["@type"], study["genre"]) == ("Dataset", "experiment")
    assert described(graph, study) == measured(files, but=["ro-crate-metadata.json"])
    assert MARKUP in lxml.html.fromstring(study["text"]).text
    assert "description" not in study

    inner = {name.removeprefix("study/"): each for name, each in files.items() if name.startswith("study/")}
    assert set(inner) == set(unpacked(eventful)) - {"ro-crate-metadata.json"}
    sums = dict(line.split("  ")[::-1] for line in inner.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: sha256(each) for name, each in inner.items()}


def test_the_archives_page_has_every_value_and_entry_and_each_link_leads_somewhere(eventful):
    page = lxml.html.fromstring((files := unpacked(eventful))["index.html"])
    values = [row.text_content() for row in page.xpath("//*[@id='values']//tbody/tr")]
    assert len(values) == 4
    assert all(each in values[0] for each in ("11.5 → 12.5", f"Misread {MARKUP}", "Test technician"))
    assert all(each in values[1] for each in ("21.5", "voided", "Wrong vessel"))
    assert all(each in values[2] for each in ("31.5", "excluded", "Vial broke"))
    assert "day 0.csv, row 2" in values[3]
    assert len(page.xpath("//*[@id='trail']//tbody/tr")) == len(files["trail/trail.jsonl"].splitlines())
    assert "Superseded" in page.xpath("//*[@id='attachments']//tbody/tr")[0].text_content()

    links, anchors = set(page.xpath("//@href | //@src")), {f"#{each}" for each in page.xpath("//@id")}
    unlinked = {name.rpartition("-")[2] for name in set(files) - links}
    assert links <= set(files) | anchors
    assert unlinked == {"page.HTML", "index.html", "metadata.json", "SHA256SUMS"}
    assert (page.findtext(".//h1"), page.xpath("//img"), len(page.xpath("//script"))) == (MARKUP, [], 1)


def test_the_page_of_a_tampered_study_says_so(eventful):
    Measurement.objects.filter(text="12.5").update(text="1.25")
    page = lxml.html.fromstring(unpacked(eventful)["index.html"])
    assert "did not match" in page.find(".//header").text_content()
    assert '"1.25", but the audit trail says "12.5"' in page.get_element_by_id("study").text_content()
