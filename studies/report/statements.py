"""The words of the study director's and quality assurance's statements."""

from studies.models import Role, Signature, Study

RESPONSIBILITY = (
    "I accept responsibility for the validity of the data. This report gives a true and complete account of "
    "the study's conduct and results."
)
CLAIM = "The study was conducted in compliance with the OECD Principles of Good Laboratory Practice"
NO_CLAIM = "No compliance with the OECD Principles of Good Laboratory Practice is claimed for this study."
RETROSPECTIVE = "The study was started from a table of results: no study plan was signed beforehand."
UNASSURED = "No quality assurance personnel were assigned to the study."
ASSURANCE = (
    "The inspections listed were made, and their results were reported to the study director and to "
    "management on the dates given. The report describes the methods and procedures used, and its results "
    "reflect the raw data."
)


def has_assurance(study: Study) -> bool:
    """At any time, so that taking quality assurance off the team does not waive its statement."""
    return study.memberships.filter(role=Role.QUALITY_ASSURANCE).exists()


def circumstances(study: Study) -> str:
    """What the records themselves oblige the compliance statement to say."""
    facts = [RETROSPECTIVE] if study.from_table else []
    if not has_assurance(study):
        facts.append(UNASSURED)
    if ended := study.signatures.filter(kind=Signature.Kind.TERMINATION).first():
        day = ended.signed_at.astimezone(study.zone).date()
        facts.append(f"The study was terminated on {day}. Reason: {ended.content['reason']}")
    return "\n".join(facts)


def compliance(*, claims_glp: bool, circumstances: str, exceptions: str) -> str:
    qualified = [text for text in (circumstances, exceptions) if text]
    extent = f"{CLAIM}{', except as follows.' if qualified else '.'}" if claims_glp else NO_CLAIM
    return "\n".join([RESPONSIBILITY, extent, *qualified])
