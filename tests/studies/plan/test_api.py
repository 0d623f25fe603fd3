from django.urls import reverse

from tests.studies.plan.schedules import point_at, put_worms_in


def url(name, study=None, *records):
    return reverse(f"api:{name}", args=[each.pk for each in (study, *records) if each])


def test_the_design_is_listed_with_filters(draft, people, api_of):
    api, treated = api_of(people.auditor), draft.groups.get(code="T1").pk

    def count(name, **filters):
        return api.get(url(name, draft), filters).json()["count"]

    assert (count("points"), count("points", phase="elimination")) == (18, 9)
    assert count("replicates", group=treated, reserve="false") == 51
    assert count("vessels", point=point_at(draft, "elimination", 1).pk, phase="elimination") == 3
    assert count("activities", kind="feed", pending="true") == 6
    first = api.get(url("points", draft), {"phase": "uptake"}).json()["results"][0]
    assert (first["day"], first["when"], first["due_at"]) == (1, "Uptake day 1", "2025-05-06T07:00:00Z")


def test_lists_make_a_constant_number_of_queries(draft, people, api_of, django_assert_max_num_queries):
    api = api_of(people.auditor)
    for name in ("points", "replicates", "vessels", "activities"):
        with django_assert_max_num_queries(8):
            api.get(url(name, draft))


def test_the_director_adapts_a_draft(draft, people, api_of):
    api, treated = api_of(people.director), draft.groups.get(code="T1").pk
    new = {"phase": "uptake", "day": 0.5, "replicates": [{"group": treated, "count": 3}]}
    assert api.post(url("points", draft), new).json()["when"] == "Uptake 12 h"
    point = point_at(draft, "uptake", 0.5)
    assert api.post(url("point-move", draft, point), {"version": 1, "day": 3}).json()["day"] == 3
    assert api.post(url("point-cancel", draft, point), {"version": 1}).status_code == 409
    added = api.post(url("replicates", draft), {"group": treated, "count": 1}).json()
    assert [each["label"] for each in added["results"]] == ["T1-63"]
    length = {"version": draft.version, "phase": "elimination", "days": 14}
    assert api.post(url("phase-plan", draft), length).json()["elimination_days"] == 14
    activity = {"phase": "uptake", "day": -7, "description": "Mix the dry soil"}
    assert api.post(url("activities", draft), activity).json()["due_at"] == "2025-04-28T07:00:00Z"


def test_a_study_is_run_through_the_api(study, people, api_of):
    api, activity = api_of(people.technician), study.activities.first()
    assert api.post(url("randomisations", study), {"kind": "worms", "seed": "7"}).json()["seed"] == "7"
    ticked = api.post(url("activity-tick", study, activity), {"done_at": "2025-04-29T10:00"}).json()
    assert ticked["done_at"] == "2025-04-29T08:00:00Z"  # the study is in Berlin
    assert (ticked["status"], ticked["done_by"]) == ("done", people.technician.pk)
    assert api.post(url("activity-untick", study, activity), {"version": 2}).status_code == 400
    lost, reserve = put_worms_in(study, people).replicates.filter(label__in=["T1-01", "T1-52"])
    api.post(url("replicate-lose", study, lost), {"version": 1, "reason": "Dead", "dead": 1})
    replaced = api.post(
        url("replicate-replace", study, lost), {"reserve": reserve.pk, "reason": "Next in line"}
    )
    assert replaced.json()["replaces"] == lost.pk
    (day,) = api.get(url("today")).json()["results"]
    pulls = {task["activity"]["when"]: task["vessels"] for task in day["overdue"] if task["vessels"]}
    assert pulls["Uptake day 1"] == ["T1-02-U", "T1-03-U", "T1-52-U"]
    ended = {"version": study.version, "phase": "uptake", "days": 14, "reason": "Plateau"}
    assert api_of(people.director).post(url("phase-end", study), ended).json()["uptake_days"] == 14


def test_a_label_scans_back_to_its_replicate(study, people, api_of):
    api = api_of(people.technician)
    label = api.get(url("labels", study)).json()["results"][-1]
    (match,) = api.get(url("scan"), {"code": label["url"]}).json()["results"]
    assert match["replicate"] == study.vessels.get(code=label["code"]).replicate_id


def test_a_calculator_takes_what_the_study_knows(draft, people, api_of):
    api = api_of(people.technician)
    known = api.get(reverse("api:calculator-inputs", args=[draft.pk, "food"])).json()
    assert known == {"vessels": "75", "feedings": "6"}
    amounts = api.get(url("calculator-food"), known).json()["amounts"]
    assert [each["value"] for each in amounts] == [350, 26.25, 157.5]
    assert api.get(url("calculator-food"), {"vessels": "1e999999"}).status_code == 400


def test_the_preview_gives_each_workday_of_the_week(people, api_of):
    asked = {"species": "eisenia-fetida", "start_date": "2025-05-08"}
    starts = api_of(people.director).get(url("weekend-preview"), asked).json()["starts"]
    assert [start["weekend_days"] for start in starts] == [0, 2, 6, 6, 4]
