"""What lets a reader check the report: software, hashes and symbols."""

from studies.report.document import Block, Column, Facts, Paragraph, Section, Styled, Table, Text
from studies.report.inputs import Inputs, software_versions
from studies.report.wording import NOT_RECORDED, moment, phrase, stated

_SYMBOLS = {
    "BAF_K, BAF_ss": "Bioaccumulation factor: from the rate constants, and measured at steady state",
    "BSAF": "Biota-soil accumulation factor, per lipid and per organic carbon",
    "C_a, C_s": "Concentration in the worms and in the soil",
    "C_a,0, C_0": "Background in unexposed worms, and initial concentration in the soil",
    "k_s, k_e": "Rate constants of uptake from the soil and of elimination",
    "k_0, k_g": "Rate constants of decline in the soil and of the worms' growth",
    "t, t_c": "Time since the start of exposure, and time of the transfer to clean soil",
    "f_oc, f_lip": "Fraction of organic carbon in the soil and of lipid in the worms",
    "dw, ww": "Dry weight and wet weight",
    "LOD, LOQ": "Limit of detection and limit of quantification",
    "n, SD": "Number of values and their standard deviation",
    "AICc": "Akaike's information criterion, corrected for small samples",
    "GLP": "Good Laboratory Practice",
    "¶": "A paragraph of the guideline, numbered as in its draft of 2009",
    "–": "In a table: no value was recorded, or none can be calculated",
    "[U+…]": "The Unicode number of a typed character that cannot be printed",
}


def integrity(inputs: Inputs) -> Section:
    glp, zone = inputs.glp, inputs.snapshot.time_zone
    rows: list[tuple[Text, Text]] = [
        ("Evaluated with", stated(_versions(dict(inputs.software)))),
        ("Report made with", _versions(software_versions("Matplotlib", "Typst"))),
    ]
    if inputs.evaluation:
        rows.append(("Evaluation", [f"{inputs.evaluation} (", moment(inputs.evaluated_at, zone), ")"]))
    if inputs.source:
        rows.append(("Source of the data", inputs.source))
    rows.append(("SHA-256 of the evaluated data", Styled(inputs.snapshot.sha256(), "code")))
    rows.append(
        ("Head of the audit trail", Styled(glp.trail_head, "code") if glp.trail_head else NOT_RECORDED)
    )
    blocks: list[Block] = [Facts(rows)]
    if glp.trail_head:
        entries = f"first {glp.trail_entries} entries" if glp.trail_entries else "entries until then"
        blocks.append(
            Paragraph(
                f"The head is a hash over the audit trail's {entries}. If any of them is later changed or "
                "removed, the trail no longer gives this hash. It does not show that a value was true when "
                "it was entered."
            )
        )
    if glp.originals:
        files: list[list[Text]] = [
            [each.name, [each.by, "\n", moment(each.at, zone)], Styled(each.sha256, "code")]
            for each in glp.originals
        ]
        blocks.append(
            Table("Uploaded files", [Column("File"), Column("Uploaded by"), Column("SHA-256")], files)
        )
    return Section("Software and integrity of the data", blocks, "appendix", new_page=True)


def _versions(software: dict[str, str]) -> str:
    names = sorted(software, key=lambda name: (name != "tg317", name))
    return ", ".join(f"{name} {software[name]}" for name in names)


def symbols() -> Section:
    rows = [(phrase(symbol), meaning) for symbol, meaning in _SYMBOLS.items()]
    return Section("Symbols and abbreviations", [Facts(rows, together=True)], "appendix")
