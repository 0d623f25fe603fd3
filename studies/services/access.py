"""Who may do what to a study, and in which of its states."""

from dataclasses import dataclass
from enum import Enum

from studies.models import Role, State, Study, User
from studies.services.errors import NotAllowed, WrongState


@dataclass(frozen=True)
class Rule:
    doing: str
    roles: frozenset[Role]
    states: frozenset[State]


DIRECTOR = frozenset({Role.DIRECTOR})
PERSONNEL = frozenset({Role.DIRECTOR, Role.TECHNICIAN})
OPEN = frozenset({State.DRAFT, State.PLANNED, State.IN_PROGRESS, State.IN_REVIEW})


class Action(Enum):
    READ = Rule("read the study", frozenset(Role), frozenset(State))
    PLAN = Rule("change the plan", DIRECTOR, OPEN)
    DESCRIBE = Rule("describe the study", DIRECTOR, OPEN)
    MANAGE_TEAM = Rule("change the team", DIRECTOR, OPEN)
    ENTER = Rule("record data", PERSONNEL, OPEN)
    CONDUCT = Rule("change the course of the study", DIRECTOR, OPEN)
    EXCLUDE = Rule("exclude a value", DIRECTOR, OPEN)
    EVALUATE = Rule("evaluate the study", PERSONNEL, OPEN)
    CHOOSE_MODEL = Rule("evaluate with other settings than the plan's", DIRECTOR, OPEN)
    REPORT = Rule("make a report", DIRECTOR, OPEN)


def role_of(study: Study, user: User) -> Role | None:
    role = study.memberships.filter(user=user, active=True, user__is_active=True).values_list("role").first()
    return Role(role[0]) if role else None


def allowed(study: Study, role: Role | None) -> dict[str, bool]:
    """For a page to offer only what will work, as `may.enter`."""
    return {
        action.name.lower(): role in action.value.roles and study.state in action.value.states
        for action in Action
    }


def authorise(study: Study, user: User, action: Action) -> None:
    rule = action.value
    if role_of(study, user) not in rule.roles:
        roles = " or ".join(role.label.lower() for role in Role if role in rule.roles)
        raise NotAllowed(f"You need the role of {roles} in {study.code} to {rule.doing}.")
    if study.state not in rule.states:
        raise WrongState(f"Nobody can {rule.doing} while {study.code} is “{study.get_state_display()}”.")
