import re
from base64 import b64decode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from analysis.screening.catalogue import MODELS


@pytest.fixture
def browser(people, client_of):
    return client_of(people.technician)


def address(model):
    return f"{reverse('screening')}?model={model}"


def test_it_needs_a_sign_in_and_a_known_model(client, browser):
    assert client.get(reverse("screening")).status_code == 302
    assert browser.get(address("other")).status_code == 404


def test_the_empty_page_offers_every_model(browser):
    page = browser.get(reverse("screening")).text
    assert all(f'"?model={name}"' in page for name in MODELS)
    assert "Nothing was calculated" not in page


@pytest.mark.parametrize("model", MODELS)
def test_each_example_is_answered_with_a_plot_and_its_source(browser, model):
    page = browser.get(f"{address(model)}&example").text
    assert 'src="data:image/svg+xml' in page
    assert re.search(r"Source: .*\(1998\)", page)


def test_a_prediction_has_an_address_of_its_own(browser):
    page = browser.get(reverse("screening"), {"model": "sample", "analyte": "zinc", "soil": "10,0"}).text
    assert "182 <span" in page
    assert "613 <span" in page


def test_a_mistake_is_shown_at_its_field_with_what_was_typed(browser):
    response = browser.get(reverse("screening"), {"log_kow": "5", "organic_carbon": "120"})
    assert "up to 100 %" in response.context["form"].errors["organic_carbon"][0]
    assert 'value="120"' in response.text


def test_an_unknown_analyte_gets_a_plain_answer_and_stays_text(browser):
    page = browser.get(reverse("screening"), {"model": "sample", "analyte": "<b>Ag", "soil": "1"}).text
    assert "There is no model for “&lt;b&gt;Ag”" in page


def test_an_uploaded_table_gives_rows_and_a_csv(browser):
    file = SimpleUploadedFile("many.csv", b"name,log Kow\n<i>A,5\nB,2\n")
    page = browser.post(address("many"), {"file": file, "organic_carbon": "2"}).text
    assert "2 predictions" in page
    assert "&lt;i&gt;A" in page
    assert b",1200.84," in b64decode(re.search(r'text/csv;base64,([^"]+)', page)[1])


@pytest.mark.parametrize(
    ("table", "words"), [("", "Paste a table"), ("soil\tworm\n1\tx\n", "Row 2, column B")]
)
def test_a_bad_table_is_refused_with_its_place(browser, table, words):
    assert words in browser.post(address("score"), {"analyte": "Cd", "table": table}).text
