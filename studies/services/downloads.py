from typing import Any

from studies.models import Record, Study, User
from studies.services.access import Action
from studies.services.change import changing


def log_download(study: Study, user: User, file_name: str, record: Record | None = None, **facts: Any) -> None:
    with changing(study, user, Action.READ) as change:
        change.log("downloaded", record, file=file_name, **facts)
