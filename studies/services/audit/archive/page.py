"""The archive's page. Every row is plain HTML, so that it needs no server, no network and no script.

Rows are written here and not in the template, which would take many seconds over a logger's values.
"""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from html import escape
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe

from studies.models import Attachment, AuditEntry, Measurement, Study
from studies.report.characters import legible
from studies.services.audit import trail_reading
from studies.services.audit.archive import tables
from studies.services.audit.archive.contents import Packed, path_of

_FOLDER = "audit/archive"
_ROWS = 200  # to a table, as a browser lays out only the tables in view
_IMPLIED = ("value", "qualifier", "entered by id", "entered at", "corrections", "status reason")
_MAY_RUN = ("htm", "html", ".mht", ".svg", ".svgz", ".xht", ".xml", ".xsl", ".xslt")

Row = tuple[str, Sequence[str]]  # attributes and cells, as HTML


def page(
    study: Study, files: Sequence[Packed], entries: Sequence[AuditEntry], facts: Mapping[str, Any]
) -> bytes:
    style, script = (
        (settings.TEMPLATE_DIR / _FOLDER / name).read_text("utf-8") for name in ("index.css", "index.js")
    )
    rows = _Rows(study, entries)
    sections = [
        _section("Values", "No.|Quantity|Of|As typed|Entered|Corrections and documents", rows.values()),
        _section("Trail", "No.|When and who|What|Values|Reason", rows.trail()),
        _section("Attachments", "Document|About|Attached|Remarks", rows.attachments()),
        _section("Files", "File|Holds|Bytes|SHA-256", map(_file, files)),
    ]
    context = {
        "style": mark_safe(style),
        "script": mark_safe(script),
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "sections": sections,
        "signatures": study.signatures.defer("content"),
        "reports": [
            each for each in files if each.path.startswith("reports/") and each.path.endswith(".pdf")
        ],
    }
    return legible(render_to_string(f"{_FOLDER}/index.html", {**facts, **context})).encode()


def _section(name: str, headings: str, rows: Iterable[Row]) -> dict[str, str | int | SafeString]:
    head = "".join(f"<th>{each}</th>" for each in headings.split("|"))
    lines = [f"<tr{marks}><td>{'</td><td>'.join(cells)}</td></tr>\n" for marks, cells in rows]
    parts = ("".join(lines[start : start + _ROWS]) for start in range(0, len(lines), _ROWS))
    html = "".join(
        f'<div class="rows"><table><thead><tr>{head}</tr></thead><tbody>\n{each}</tbody></table></div>'
        for each in parts
    )
    return {"name": name, "count": len(lines), "tables": mark_safe(html)}


def _text(*parts: object) -> str:
    return escape(", ".join(dict.fromkeys(str(each) for each in parts if each)))


def _link(target: str, words: object) -> str:
    if target.lower().endswith(_MAY_RUN):
        return f"{escape(str(words))} <i>({escape(target)}; not linked, as a browser would run it)</i>"
    return f'<a href="{escape(target)}">{escape(str(words))}</a>'


def _note(html: str) -> str:
    return f"<small>{html}</small>" if html else ""


def _file(file: Packed) -> Row:
    return "", [
        _link(file.path, file.path),
        _text(file.about),
        f"{file.size:,}",
        f"<code>{file.sha256}</code>",
    ]


def _differences(entry: AuditEntry, without: Sequence[str] = ()) -> list[str]:
    def was(old: str | None) -> str:
        return "" if old is None else f"<del>{escape(old)}</del> → "

    return [
        f"<div><i>{escape(name)}</i> {was(old)}{escape(new)}</div>"
        for name, old, new in trail_reading.differences(entry)
        if name not in without
    ]


class _Rows:
    def __init__(self, study: Study, entries: Sequence[AuditEntry]) -> None:
        self.study, self.zone, self.entries = study, study.zone, entries
        self.attached = list(study.attachments.exclude(use=Attachment.Use.PLAN).select_related("attached_by"))
        self.histories: dict[int | None, list[AuditEntry]] = defaultdict(list)
        for entry in entries:
            if entry.record_type == Measurement.record_type():
                self.histories[entry.record_id].append(entry)

    def when(self, moment: datetime) -> str:
        return f"{moment.astimezone(self.zone):%Y-%m-%d %H:%M:%S %Z}"

    def values(self) -> Iterator[Row]:
        documents: dict[int, str] = defaultdict(str)
        for each in self.attached:
            if each.about_type == Measurement.record_type():
                documents[each.about_id] += f"<div>{_link(f'#attachment-{each.pk}', each)}</div>"
        for value in tables.values(self.study):
            later = [each for each in self.histories[value.pk] if each.action != AuditEntry.CREATED]
            point = value.replicate.point if value.replicate else None
            observed = value.observed_at and f"observed {self.when(value.observed_at)}"
            shown = _text(value.shown)
            if value.status != Measurement.Status.ACTIVE:
                shown = f"<del>{shown}</del> <b>{_text(value.status)}</b>{_note(_text(value.status_reason))}"
            cells = [
                str(value.pk),
                _text(value.label) + _note(_text(value.analyte, value.made_with)),
                _text(value.subject) + _note(_text(value.replicate and value.group, point, observed)),
                shown,
                self._origin(value),
                "".join(map(self._change, later)) + documents[value.pk],
            ]
            yield f' id="value-{value.pk}"' + ' class="changed"' * bool(later), cells

    def _origin(self, value: Measurement) -> str:
        first = self.histories[value.pk][:1]  # none, if the row was put in behind the trail's back
        links = [_link(f"#entry-{each.sequence}", f"entry {each.sequence}") for each in first]
        if value.upload:
            links.append(_link(path_of(value.upload), value.upload) + f", row {value.row}" * bool(value.row))
        return self.when(value.entered_at) + _note(" · ".join([_text(value.entered_by), *links]))

    def _change(self, entry: AuditEntry) -> str:
        changed = entry.action == AuditEntry.CHANGED
        what = "".join(_differences(entry, _IMPLIED)) if changed else f"<div>{_text(entry.action)}</div>"
        link = _link(f"#entry-{entry.sequence}", f"entry {entry.sequence}")
        return what + _text(entry.reason) + _note(f"{_text(entry.actor_name, self.when(entry.at))} · {link}")

    def trail(self) -> Iterator[Row]:
        for entry in self.entries:
            label, fields = _text(entry.record_label), _differences(entry)
            if entry.record_type == Measurement.record_type():
                label = _link(f"#value-{entry.record_id}", entry.record_label)
            values = "".join(fields)
            if len(fields) > 4 and entry.action != AuditEntry.CHANGED:
                gist = _text(entry.new.get("text")) or f"{len(fields)} fields"
                values = f"<details><summary>{gist}</summary>{values}</details>"
            cells = [
                str(entry.sequence),
                self.when(entry.at) + _note(_text(entry.actor_name)),
                _text(entry.action.capitalize()) + f": {label}" * bool(label),
                values,
                _text(entry.reason),
            ]
            marked = ' class="changed"' * (entry.action == AuditEntry.CHANGED)
            yield f' id="entry-{entry.sequence}"{marked}', cells

    def attachments(self) -> Iterator[Row]:
        successors = {each.supersedes_id: each for each in self.attached}
        for each in self.attached:
            about, remarks = _text(each.about_label), _text(each.get_use_display())
            if each.about_type == Measurement.record_type():
                about = _link(f"#value-{each.about_id}", each.about_label)
            if newer := successors.get(each.pk):
                remarks = f"<b>Superseded</b> by {_link(f'#attachment-{newer.pk}', newer.title)}"
                remarks += _note(_text(newer.reason))
            cells = [
                _link(path_of(each), each.title) + _note(_text(each.name)),
                about,
                self.when(each.attached_at) + _note(_text(each.attached_by)),
                remarks,
            ]
            yield f' id="attachment-{each.pk}"', cells
