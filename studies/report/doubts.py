"""A study's doubts, each with the confirmation that answers it or with none."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from analysis.guideline.doubts import Doubt, alike, summed_up
from studies.report.glp import Confirmation


@dataclass(frozen=True)
class Doubted:
    """One doubt, or many of one kind."""

    doubts: list[Doubt]
    confirmation: Confirmation | None = None

    @cached_property
    def doubt(self) -> Doubt:
        return summed_up(self.doubts)

    @property
    def key(self) -> str:
        """Changes with any of the values, so that nobody confirms what they did not see."""
        seen = [(each.code, each.record, each.place, each.value) for each in self.doubts]
        return hashlib.sha256(repr(seen).encode()).hexdigest()[:32]


def sort_out(doubts: Iterable[Doubt], confirmations: Iterable[Confirmation]) -> list[Doubted]:
    """The open ones first."""
    given = {(each.code, each.record or each.place, each.value): each for each in confirmations}
    answers: dict[tuple[str, str] | None, list[tuple[Doubt, Confirmation | None]]] = {None: []}
    for doubt in doubts:
        answer = given.get((doubt.code, doubt.record or doubt.place, doubt.value))
        if answer is None and doubt.glaring:  # the only ones that an entry without a code can be about
            answer = given.get(
                ("", doubt.record or doubt.replicate, doubt.value if doubt.record else doubt.why)
            )
        answers.setdefault((answer.by, answer.reason) if answer else None, []).append((doubt, answer))
    found = []
    for pairs in answers.values():
        answer_to = {id(doubt): answer for doubt, answer in pairs}
        found += [Doubted(each, answer_to[id(each[0])]) for each in alike(doubt for doubt, _ in pairs)]
    return found
