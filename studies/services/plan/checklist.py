"""The way from a new study to its signed plan. No step is a condition of the signature."""

from dataclasses import dataclass

from django.urls import reverse

from analysis.guideline.wording import counted, listed
from studies.models import Randomisation, Role, State, Study
from studies.services.plan import randomisation, study_details

_NEEDED_ROLES = {Role.TECHNICIAN: "a technician", Role.QUALITY_ASSURANCE: "quality assurance"}


@dataclass(frozen=True)
class Item:
    title: str
    lacking: str  # a sentence; empty once it is done
    button: str
    href: str
    draws: bool = False  # its button makes the draws, and opens no page


def is_being_planned(study: Study) -> bool:
    return study.state == State.DRAFT and not study.from_table


def of(study: Study) -> list[Item]:
    signing = reverse("signed-plan", args=[study.pk])
    return [
        _team(study),
        _details(study),
        _limits(study),
        draws(study),
        Item("Signature", "Data can be entered once the plan is signed.", "Read and sign the plan", signing),
    ]


def roles_lacking(study: Study) -> list[Role]:
    present = set(study.memberships.filter(active=True).values_list("role", flat=True))
    return [role for role in _NEEDED_ROLES if role not in present]


def _team(study: Study) -> Item:
    lacking = listed(_NEEDED_ROLES[role] for role in roles_lacking(study))
    return Item(
        "Team", lacking and f"The team lacks {lacking}.", "Add the team", reverse("team", args=[study.pk])
    )


def _details(study: Study) -> Item:
    count = sum(each.in_plan for each in study_details.details_missing(study))
    lacking = f"The plan lacks {counted(count, 'detail')}." if count else ""
    return Item("Details", lacking, "Fill in the details", reverse("details", args=[study.pk]))


def _limits(study: Study) -> Item:
    analytes = list(study.analytes.all())
    bare = [a for a in analytes if not ((a.worm_loq or a.worm_lod) and (a.soil_loq or a.soil_lod))]
    lacking = f"A result such as <LOQ needs the limits of {listed(map(str, bare))}." if bare else ""
    href = reverse("edit-analyte", args=[study.pk, bare[0].pk]) if bare else reverse("plan", args=[study.pk])
    return Item("Limits", lacking, "State the limits", href)


def draws(study: Study) -> Item:
    """Lacking only while it can still be made good."""
    href, lacking = reverse("randomisation", args=[study.pk]), ""
    if randomisation.undrawn(study):
        lacking = "Vessels and worms are not randomised yet. Draw before labels are printed."
        return Item("Randomisation", lacking, "Draw at random", href, draws=True)
    for kind in Randomisation.Kind:
        record = randomisation.in_force(study, kind)
        if record and randomisation.left_out(record) and not randomisation.obstacle_to(study, kind):
            lacking = "Replicates were added after the draw."
    return Item("Randomisation", lacking, "Draw again", href)
