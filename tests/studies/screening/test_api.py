import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from rest_framework.test import APIClient

from analysis.screening.catalogue import MODELS
from tests import factories


@pytest.fixture
def api(people, api_of):
    return api_of(people.technician)


@pytest.fixture
def predict(api):
    return lambda body, **options: api.post(reverse("api:predict"), body, **options)


def test_it_needs_a_token(db):
    assert APIClient().post(reverse("api:predict"), {"log_kow": 5}).status_code == 401


def test_the_models_describe_their_inputs(api):
    models = {each["name"]: each for each in api.get(reverse("api:screening-models")).json()["results"]}
    assert list(models) == list(MODELS)
    assert [each["name"] for each in models["sample"]["inputs"] if each["required"]] == ["analyte", "soil"]


def test_one_case_is_answered_as_by_the_command(predict):
    assert predict({"log_kow": 5}).json()["bcf"]["value"] == pytest.approx(1200.84)
    assert predict({"analyte": "Cr", "soil": 10}).json()["general"] is None
    assert b"<svg" in predict({"log_kow": 5, "output": "svg"}).content


def test_rows_are_many_cases_or_one_models_measurements(predict):
    rows = [{"soil": 1, "worm": 0.1}, {"soil": 2, "worm": 0.2}]
    slope = predict({"model": "bsaf-slope", "organic_matter": 4, "lipid": 2, "rows": rows}).json()
    assert slope["bsaf"]["value"] == pytest.approx(0.2)
    many = predict({"model": "ma", "organic_matter": 4, "lipid": 2, "rows": rows}).json()
    assert [row["bsaf"]["value"] for row in many["rows"]] == pytest.approx([0.2, 0.2])


def test_a_file_can_come_back_as_csv(predict):
    file = SimpleUploadedFile("soils.csv", b"site,soil\nA,10\n")
    response = predict({"analyte": "Cd", "file": file, "output": "csv"}, format="multipart")
    assert response["Content-Type"] == "text/csv"
    assert b'"A","Cd",10.0,51.6' in response.content


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"log_kow": [5]}, "log_kow"),
        ({"log_kow": 5, "logkow": 5}, "logkow"),
        ({"log_kow": 5, "calcium": 5}, "calcium"),
        ({"log_kow": 5, "output": "csv"}, "output"),
        ({"rows": []}, "rows"),
        ({"rows": [{"log_kow": 5, "carbon": 2}]}, "rows"),
        ({"model": "score", "analyte": "Cd", "rows": [{"soil": 1, "worm": {}}]}, "rows"),
    ],
)
def test_a_refusal_names_its_field(predict, body, field):
    response = predict(body)
    assert (response.status_code, list(response.json()["fields"])) == (400, [field])


def test_the_planner_runs_without_a_study(api):
    plan = api.post(reverse("api:planner"), {"ke": 0.5, "uptake": 7, "elimination_times": [1, 3]}).json()
    assert [sample["time"] for sample in plan["samples"]] == [1, 2, 4, 7, 8, 10]
    assert b"<svg" in api.post(reverse("api:planner"), {"ke": 0.5, "output": "svg"}).content


def test_a_studys_planner_fills_in_what_the_request_leaves_out(draft, people, api, api_of):
    factories.describe(draft, people)
    url = reverse("api:study-planner", args=[draft.pk])
    plan = api.post(url, {"ke": 0.5, "soil": 3, "uptake": 7, "group": draft.groups.last().pk}).json()
    assert (plan["inputs"]["soil"], plan["inputs"]["worm_loq"]) == (3, 0.01)
    assert plan["inputs"]["uptake_times"] == [1, 2, 4, 7]
    assert api_of(people.outsider).post(url, {"ke": 0.5}).status_code == 404
