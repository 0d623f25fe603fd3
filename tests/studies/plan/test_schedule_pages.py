from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from icalendar import Calendar

from analysis.snapshot import DAY
from studies.services.bench import activities
from studies.services.plan import phases, randomisation
from studies.services.plan.studies import Treatment
from tests import factories
from tests.studies.plan.schedules import amend, days_of, point_at, put_worms_in, reserves_of, staffing

READ = ["schedule", "points", "randomisation", "labels", "worksheets", "study-calculators"]


def forms_of(study):
    point, activity, replicate = (
        point_at(study, "uptake", 2),
        study.activities.first(),
        study.replicates.last(),
    )
    return [
        *(
            reverse(name, args=[study.pk])
            for name in ("point-add", "replicates-add", "phase-length", "phase-end")
        ),
        reverse("activity-add", args=[study.pk]),
        *(reverse(name, args=[study.pk, point.pk]) for name in ("point-move", "point-cancel")),
        *(reverse(name, args=[study.pk, activity.pk]) for name in ("activity-move", "activity-cancel")),
        reverse("replicate-withdraw", args=[study.pk, replicate.pk]),
    ]


def test_the_team_reads_every_page_and_an_outsider_none(study, people, client_of):
    drawn = randomisation.draw(study, people.technician, kind="worms")
    records = {"point": study.points, "replicate": study.replicates, "activity": study.activities}
    urls = [reverse(name, args=[study.pk]) for name in [*READ, "study-icalendar"]]
    urls += [reverse(name, args=[study.pk, own.last().pk]) for name, own in records.items()]
    urls.append(reverse("draw", args=[study.pk, drawn.pk]))
    for user, status in ((people.director, 200), (people.auditor, 200), (people.outsider, 404)):
        client = client_of(user)
        assert {client.get(url).status_code for url in urls} == {status}


def test_only_the_director_adapts_the_schedule(study, people, client_of):
    urls = forms_of(amend(study, people))
    for user, status in ((people.director, 200), (people.technician, 403), (people.outsider, 404)):
        client = client_of(user)
        assert {send(url).status_code for url in urls for send in (client.get, client.post)} == {status}


def test_a_larger_study_makes_no_more_queries(people, client_of):
    small = factories.make_study(people, uptake_days=2, elimination_days=1, reserves=1)
    large = factories.make_study(people, treatments=[Treatment("Low"), Treatment("High")])
    client = client_of(people.director)
    client.get(reverse("calendar"))

    def queries(study, name):
        with CaptureQueriesContext(connection) as made:
            client.get(reverse(name, args=[study.pk]))
        return sum("SELECT" in query["sql"] for query in made)

    assert [queries(small, name) for name in READ] == [queries(large, name) for name in READ]


def test_the_director_adapts_a_draft_through_its_forms(draft, people, client_of):
    client, treated, control = client_of(people.director), *draft.groups.order_by("-code")

    def send(name, *record, **data):
        response = client.post(reverse(name, args=[draft.pk, *(each.pk for each in record)]), data)
        assert response.status_code == 302, response.context["form"].errors

    counts = {f"group_{treated.pk}": 2, f"group_{control.pk}": 0}
    send("point-add", phase="uptake", day=0, hours="6,0", **counts)
    send("point-move", point_at(draft, "uptake", 4), version=1, day=3)
    send("point-cancel", point_at(draft, "uptake", 7), version=1)
    send("replicates-add", group=treated.pk, point=point_at(draft, "uptake", 0.25).pk, count=2)
    send("replicates-add", group=control.pk, count=2)
    send("replicate-withdraw", draft.replicates.get(label="C-13"), version=1)
    send("phase-length", version=draft.version, phase="uptake", days=14)
    send("activity-add", kind="other", description="Order <b>dry ice</b>", phase="uptake", day=-1)
    assert days_of(draft, "uptake") == [0.2, 1, 2, 3, 10, 14]
    assert (staffing(point_at(draft, "uptake", 0.25)), reserves_of(draft, "C")) == ({"T1": 4}, 9)
    assert "Order &lt;b&gt;dry ice" in client.get(reverse("schedule", args=[draft.pk])).text


def test_a_refused_change_keeps_what_was_typed(draft, people, client_of):
    url = reverse("point-move", args=[draft.pk, point_at(draft, "uptake", 4).pk])
    page = client_of(people.director).post(url, {"version": 1, "day": 7, "reason": "A holiday"}).text
    assert "is a sampling point already" in page
    assert "A holiday" in page


def test_a_technician_records_a_loss_and_its_reserve_in_one_form(study, people, client_of):
    lost, reserve = study.replicates.filter(label__in=["T1-04", "T1-53"])
    url = reverse("replicate", args=[study.pk, lost.pk])
    data = {
        "step": "lose",
        "lose-version": 1,
        "lose-dead": 1,
        "lose-reserve": reserve.pk,
        "lose-reason": "Dead",
    }
    assert client_of(people.qa).post(url, data).status_code == 403
    assert "Replaced by" in client_of(people.technician).post(url, data, follow=True).text
    assert study.replicates.get(replaces=lost) == reserve


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        # Sampling days fall 0, 1, 2, 3 and 4 days after day 0's weekday: 7, 2, 2, 4 and 2 of them.
        ("2025-05-05", "None of the 17 sampling days"),
        ("2025-05-06", "2 of 17 sampling days fall on a weekend"),
        ("2025-05-07", "6 of 17 sampling days fall on a weekend"),
    ],
)
def test_the_preview_counts_the_samplings_that_fall_on_weekends(people, client_of, start, expected):
    asked = {"species": "eisenia-fetida", "start_date": start, "uptake_days": ""}
    assert expected in client_of(people.director).get(reverse("weekend-preview"), asked).text


@pytest.mark.parametrize("start", ["", "0002-01-01", "9999-12-31"])
def test_the_preview_is_empty_while_the_date_is_being_typed(people, client_of, start):
    asked = {"species": "eisenia-fetida", "start_date": start}
    assert not client_of(people.director).get(reverse("weekend-preview"), asked).text.strip()


def test_a_draft_shows_its_weekends(draft, people, client_of):
    assert "None of the 17" in client_of(people.director).get(reverse("schedule", args=[draft.pk])).text


def test_the_month_shows_the_users_studies_alone(study, people, client_of):
    url = reverse("calendar")
    assert "Spike soil" in client_of(people.technician).get(url, {"month": "2025-05"}).text
    assert study.code not in client_of(people.outsider).get(url, {"month": "2025-05"}).text
    assert client_of(people.technician).get(url, {"month": "2025-13"}).status_code == 404


def events_of(client, study):
    calendar = Calendar.from_ical(client.get(reverse("study-icalendar", args=[study.pk])).content)
    return {str(event["uid"]): event for event in calendar.walk("VEVENT")}


def test_an_event_keeps_its_uid_when_the_schedule_is_re_dated(study, people, client_of):
    client = client_of(people.technician)
    before = events_of(client, put_worms_in(study, people))
    phases.end_on(study, people.director, version=study.version, phase="uptake", days=14, reason="Plateau")
    after = events_of(client, study)
    (uid,) = [uid for uid, event in before.items() if "transfer them" in event["summary"]]
    assert before[uid].start == datetime(2025, 5, 26, 7, tzinfo=UTC)
    assert after[uid].start == before[uid].start - timedelta(days=7)
    assert after[uid]["sequence"] > before[uid]["sequence"]
    assert before.keys() <= after.keys()
    assert "CANCELLED" in {event["status"] for event in after.values()}


def test_what_a_user_wrote_stays_text_in_the_calendar(draft, people, client_of):
    text = "Ice; tubes, C:\\data\r\nEND:VEVENT\r\nBEGIN:VEVENT"
    activities.add(draft, people.director, phase="uptake", offset=DAY, description=text)
    events = events_of(client_of(people.director), draft)
    assert len(events) == draft.activities.count()
    assert "S-1: Ice; tubes, C:\\data  END:VEVENT  BEGIN:VEVENT" in {
        each["summary"] for each in events.values()
    }


def test_a_calculator_is_filled_in_from_the_study(people, client_of):
    study = factories.make_draft(people, treatments=[Treatment("Low", 500, "µg/kg")])
    client, url = client_of(people.technician), reverse("study-calculators", args=[study.pk])
    form = client.get(url, {"for": "spiking"}).context["form"]
    assert (form["vessels"].value(), form["concentration"].value()) == ("59", "0.5")
    assert client.get(url).context["recipe"].amounts[0].value == 6930  # 126 vessels × 50 g × 1.1


def test_a_calculator_reads_a_decimal_comma_and_marks_a_wrong_field(people, client_of):
    client, asked = client_of(people.qa), {"for": "food", "vessels": 10, "soil_mass": 20, "feedings": 4}
    assert "50.00" in client.get(reverse("calculators"), {**asked, "rate": "2,5"}).text
    assert "must be above 0" in client.get(reverse("calculators"), {**asked, "rate": "-1"}).text
