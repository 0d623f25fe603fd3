"""A new draft with another study's plan, and none of its data or conclusions."""

from datetime import date, timedelta
from decimal import Decimal

from studies.models import Activity, Analyte, Detail, Group, Membership, SamplingPoint, Study, User, plans
from studies.services.core.access import Action, authorise
from studies.services.core.change import Change
from studies.services.plan import generation, studies

_SAME = (*(name for name in studies.EDITABLE if name != "start_date"), "uptake", "elimination")
_LIMITS = [f"{medium}_{name}" for medium in ("worm", "soil") for name in ("unit", "basis", "lod", "loq")]


def copy_study(source: Study, director: User, *, code: str, start_date: date, team: bool = False) -> Study:
    """The plan is copied as amended. With `team`, the same people have the same roles."""
    source.refresh_from_db()
    authorise(source, director, Action.COPY)
    study = Study(code=code, start_date=start_date, **{name: getattr(source, name) for name in _SAME})
    with studies.opening(study, director) as change:
        plan = plans.current_plan(source)
        change.log("copied the plan", of=source.code)
        change.create_many([Detail(key=key, text=text) for key, text in plan["details"].items()])
        change.create_many([Analyte(**each) for each in source.analytes.values("name", "kind", *_LIMITS)])
        _lay_out(change, plan)
        generation.sync_activities(change)
        by_hand = source.activities.filter(origin="", cancelled=False, point=None)
        change.create_many(
            [Activity(**each) for each in by_hand.values("kind", "phase", "offset", "description")]
        )
        if team:
            others = source.memberships.filter(active=True, user__is_active=True).exclude(user=director)
            change.create_many([Membership(**each) for each in others.values("user_id", "role")])
    return study


def _lay_out(change: Change, plan: plans.Plan) -> None:
    points = change.create_many(
        [
            SamplingPoint(phase=each["phase"], offset=timedelta(seconds=each["seconds"]))
            for each in plan["sampling"]
        ]
    )
    for planned in plan["groups"]:
        code, nominal = planned["code"], planned["nominal"] and Decimal(planned["nominal"])
        group = change.create(
            Group(
                name=planned["name"],
                code=code,
                kind=planned["kind"],
                nominal=nominal,
                nominal_unit=planned["unit"],
            )
        )
        sampled = [
            point
            for point, each in zip(points, plan["sampling"], strict=True)
            for _ in range(each["replicates"].get(code, 0))
        ]
        generation.add_replicates(change, group, [*sampled, *[None] * planned["reserves"]])
