"""When each replicate was really started, transferred and sampled. Fits use these times."""

from datetime import datetime
from itertools import pairwise

from analysis.errors import InputError
from analysis.snapshot import Phase
from studies.models import Replicate
from studies.services.change import Change, require_reason
from studies.services.entries import check_not_in_future
from studies.services.errors import Invalid, Stale

TIMES = {"started_at": "started", "transferred_at": "transferred", "sampled_at": "sampled"}


def set_times(
    change: Change, replicate: Replicate, *, version: int | None, reason: str = "", **times: datetime | None
) -> Replicate:
    """A first time needs neither version nor reason; replacing one needs both."""
    replicate.refresh_from_db()
    recorded = {name: getattr(replicate, name) for name in TIMES}
    if any(recorded[name] not in (None, time) for name, time in times.items()):
        if version != replicate.version:
            raise Stale(f"The times of {replicate} changed after you opened them. Look, then save again.")
        reason = require_reason(reason, f"change a time of {replicate}")
    _check(replicate, recorded | times)
    return change.update(replicate, reason=reason, **times)


def _check(replicate: Replicate, times: dict[str, datetime | None]) -> None:
    known = [(name, time) for name, time in times.items() if time]
    if known and replicate.status == Replicate.Status.CANCELLED:
        raise Invalid(f"{replicate} was taken out of the plan.")
    for name, time in known:
        try:
            check_not_in_future(time)
        except InputError as error:
            raise Invalid(**{name: str(error)}) from None
    point, day_0 = replicate.point, replicate.study.start
    if times["transferred_at"] and point and point.phase != Phase.ELIMINATION:
        raise Invalid(transferred_at=f"{replicate} is sampled before the transfer to clean soil.")
    if day_0 and not times["started_at"] and not (point and point.phase == Phase.START):
        known.insert(0, ("started_at", day_0))
    for (earlier, first), (later, second) in pairwise(known):
        if second.timestamp() < first.timestamp():
            raise Invalid(**{later: f"{replicate} cannot be {TIMES[later]} before it was {TIMES[earlier]}."})
