from pathlib import Path
from typing import Any

import environ

# Without WAL, IMMEDIATE and a timeout, concurrent writers fail with "database is locked".
# Without recursive triggers, INSERT OR REPLACE would pass the guards against deletion.
_SQLITE_OPTIONS = {
    "transaction_mode": "IMMEDIATE",
    "timeout": 60,
    "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA recursive_triggers=ON",
}


def database(url: str, default_file: Path) -> dict[str, Any]:
    sqlite = "django.db.backends.sqlite3"
    chosen = environ.Env.db_url_config(url) if url else {"ENGINE": sqlite, "NAME": str(default_file)}
    if chosen.get("ENGINE") == sqlite:
        chosen["OPTIONS"] = _SQLITE_OPTIONS
    return chosen
