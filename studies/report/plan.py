"""The study plan as a document."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

from analysis.guideline.editions import Edition
from analysis.snapshot import DAY, Phase
from studies.models import Signature, plans
from studies.models.design import describe_time
from studies.report.document import Block, Column, Document, Facts, Notice, Paragraph, Section, Styled, Table

_CHANGES = (
    "This plan changes only by a numbered amendment, which the study director justifies and signs. A "
    "deviation from it is recorded with the study director's assessment of its impact. The final report "
    "prints both."
)
_RECORDS = (
    "The study keeps this plan and its amendments; every value as entered, with who entered it and when; "
    "each correction with its reason; imported files; evaluations; queries and inspections; reports; and "
    "the audit trail."
)


def build_plan(plan: plans.Plan, signatures: Sequence[Signature], *, simulated: bool) -> Document:
    """`signatures` are those of the plan and its amendments up to this version. With none it is a draft."""
    study, amended = plan["study"], len(signatures) - 1
    zone = ZoneInfo(study["time_zone"])
    sections = [
        Section(name, [_sampling(plan)] if name == "Sampling" else [_facts(list(stated))])
        for name, stated in groupby(plans.items(plan), key=lambda item: item.section)
    ]
    sections.append(Section("Changes and records", [Paragraph(_CHANGES), Paragraph(_RECORDS)]))
    if amended > 0:
        sections.append(Section("Amendments", list(_amendments(signatures, zone)), new_page=True))
    unsigned = Notice("Not signed", "No data can be recorded until the study director has signed this plan.")
    return Document(
        kind=f"Study plan, as changed by amendment {amended}" if amended > 0 else "Study plan",
        title=study["title"],
        code=study["code"],
        subtitle=Edition(study["edition"]).label,
        issuer=plan["details"].get("facility", ""),
        cover=[_signature(signatures[-1], zone) if signatures else unsigned],
        sections=sections,
        draft=not signatures,
        flag="Simulated data" if simulated else "",
        issued=signatures[-1].signed_at if signatures else None,
    )


def _facts(stated: list[plans.Item]) -> Facts:
    return Facts(
        [
            (each.label, Styled(each.value, "italic") if each.label == "Species" else each.value)
            for each in stated
        ]
    )


def sampling_rows(plan: plans.Plan) -> list[list[str]]:
    """Each sampling point's time, study day and date, then its replicates of each group."""
    study, rows = plan["study"], []
    day_0 = datetime.combine(date.fromisoformat(study["start_date"]), time.fromisoformat(study["start_time"]))
    for point in plan["sampling"]:
        offset = timedelta(seconds=point["seconds"])
        since = offset + timedelta(seconds=plan["seconds"]["uptake"] * (point["phase"] == Phase.ELIMINATION))
        counts = [str(point["replicates"].get(group["code"], "–")) for group in plan["groups"]]
        rows.append(
            [
                describe_time(point["phase"], offset),
                f"{since / DAY:.6g}",
                f"{day_0 + since:%a %Y-%m-%d}",
                *counts,
            ]
        )
    return rows


def _sampling(plan: plans.Plan) -> Table:
    columns = [
        Column("Sampling point", width=3),
        Column("Study day", number=True, width=1.5),
        Column("Date", width=3),
    ]
    columns += [Column(group["code"], number=True, group="Replicates") for group in plan["groups"]]
    return Table(
        "The proposed sampling dates, and the replicates of each group", columns, sampling_rows(plan)
    )


def _amendments(signatures: Sequence[Signature], zone: ZoneInfo) -> Iterator[Block]:
    yield Paragraph("The sections above state the plan as amended. It was first signed as follows.")
    yield _signature(signatures[0], zone)
    for before, after in pairwise(signatures):
        amendment = after.content["amendment"]
        changes = plans.differences(before.content["plan"], after.content["plan"])
        rows = [[each.label, each.old or "(none)", each.new or "(none)"] for each in changes]
        columns = [Column("Item"), Column("Was", width=1.5), Column("Is now", width=1.5)]
        blocks: list[Block] = [
            Paragraph([Styled("Justification: ", "bold"), amendment["reason"]]),
            Table(f"What amendment {amendment['number']} changes", columns, rows),
            _signature(after, zone),
        ]
        yield Section(f"Amendment {amendment['number']}", blocks)


def _signature(signature: Signature, zone: ZoneInfo) -> Facts:
    return Facts(
        [
            ("Signed by", f"{signature.signer_name}, {signature.get_role_display().lower()}"),
            ("Time", f"{signature.signed_at.astimezone(zone):%Y-%m-%d %H:%M:%S %Z}"),
            ("Meaning", signature.meaning),
            ("SHA-256 of what was signed", Styled(signature.sha256, "code")),
        ],
        together=True,
    )
