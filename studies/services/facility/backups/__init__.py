"""An installation in one ZIP file, and back, on either database.

Rows are read and written through the models as the migrations knew them at the time. So a backup can be
taken before migrating, and an old one is restored at its own schema and then migrated like any database.
"""

from studies.services.facility.backups.restoring import restore
from studies.services.facility.backups.writing import back_up

__all__ = ["back_up", "restore"]
