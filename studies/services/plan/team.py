from studies.models import Membership, Role, Study, User
from studies.services.core.access import ANALYSTS, Action
from studies.services.core.change import changing
from studies.services.core.errors import Invalid


def add_member(study: Study, director: User, user: User, role: str) -> Membership:
    with changing(study, director, Action.MANAGE_TEAM) as change:
        user.refresh_from_db()
        if current := study.memberships.filter(user=user, active=True).first():
            if current.role == role:
                return current
            raise Invalid(user=f"{current} is on the team. Take them off it before giving them another role.")
        check_may_hold(study, user, role)
        return change.create(Membership(user=user, role=role))


def remove_member(study: Study, director: User, membership: Membership, reason: str = "") -> Membership:
    with changing(study, director, Action.MANAGE_TEAM) as change:
        change.update(membership, reason=reason, active=False)
        if not study.memberships.filter(role=Role.DIRECTOR, active=True, user__is_active=True).exists():
            raise Invalid("A study always has a director. Add the next one first.")
    return membership


def check_may_hold(study: Study, user: User, role: str) -> None:
    if not user.is_active:
        raise Invalid(user=f"The account of {user} is deactivated.")
    if user.is_administrator:
        raise Invalid(user="An administrator has no role in any study.")
    if role == Role.DIRECTOR and not user.is_director:
        raise Invalid(user=f"An administrator must first let {user} direct studies.")
    held = {*study.memberships.filter(user=user).values_list("role", flat=True), role}
    if Role.QUALITY_ASSURANCE in held and held & ANALYSTS:
        raise Invalid(
            user="Nobody both works on a study and is its quality assurance, even at different times."
        )
