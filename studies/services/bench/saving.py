"""One save from the bench: values and times together, all of them or none."""

from collections.abc import Sequence

from studies.models import Study, User
from studies.services.bench import measurements
from studies.services.bench.entries import Entry
from studies.services.bench.measurements import EntriesRefused, Problem
from studies.services.bench.timing import TimeEntry, store_times
from studies.services.core.access import Action
from studies.services.core.change import Change, changing

Item = Entry | TimeEntry


def record(study: Study, user: User, items: Sequence[Item]) -> None:
    with changing(study, user, Action.ENTER) as change:
        if problems := store(change, items):
            raise EntriesRefused(problems)


def store(change: Change, items: Sequence[Item]) -> dict[int, Problem]:
    """Gives every problem by its item's position. The caller rolls back if there are any."""
    problems = store_times(change, {n: each for n, each in enumerate(items) if isinstance(each, TimeEntry)})
    entries = {n: each for n, each in enumerate(items) if isinstance(each, Entry)}
    try:
        measurements.store(change, list(entries.values()))
    except EntriesRefused as refusal:
        positions = list(entries)
        problems |= {positions[n]: problem for n, problem in refusal.problems.items()}
    return problems
