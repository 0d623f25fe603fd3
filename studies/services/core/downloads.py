"""Handing a file to a user, for pages and the API alike."""

import hashlib
from pathlib import PurePosixPath

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from studies.models import Record, Study, User
from studies.services.core.access import Action
from studies.services.core.change import changing

# Any other file, such as an upload named page.html, goes out as plain bytes.
_CONTENT_TYPES = {
    ".csv": "text/csv",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".ics": "text/calendar; charset=utf-8",
    ".json": "application/json",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


def download(
    study: Study, user: User, name: str, content: bytes, record: Record | None = None
) -> HttpResponse:
    """A file of a study. Its audit trail records who took it, and the hash that proves a copy."""
    with changing(study, user, Action.READ) as change:
        change.log("downloaded", record, file=name, sha256=hashlib.sha256(content).hexdigest())
    return attachment(name, content)


def attachment(name: str, content: bytes) -> HttpResponse:
    content_type = _CONTENT_TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream")
    printable = "".join(character if character.isprintable() else "_" for character in name)
    disposition = content_disposition_header(True, printable) or "attachment"
    return HttpResponse(bytes(content), content_type, headers={"Content-Disposition": disposition})
