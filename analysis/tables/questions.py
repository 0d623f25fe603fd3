"""What a file leaves open, asked in the user's terms, with the answers that settle it."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass

from analysis.errors import InputError

# What tells rows apart without being a column. A mapping names each as it names a column.
NO_COLUMNS = ("sheets", "headings", "captions", "headers", "repeats")
SHEETS, HEADINGS, CAPTIONS, HEADERS, REPEATS = NO_COLUMNS
PASS_OVER = ""
FIRST = "first"  # of rows that stand twice, only the first counts


@dataclass(frozen=True)
class Choice:
    label: str
    option: str  # "mapping", or another option of the readers
    value: str
    columns: tuple[str, ...] = ()  # the keys in the mapping

    @property
    def flag(self) -> str:
        if self.option == "mapping":
            return " ".join(f"--column {shlex.quote(f'{each}={self.value}')}" for each in self.columns)
        return f"--{self.option.replace('_', '-')} {shlex.quote(self.value)}"


class Question(InputError):
    """Its text gives each answer as an option of `tg317 analyse`. A page offers the choices themselves."""

    def __init__(self, asked: str, choices: Iterable[Choice]) -> None:
        self.asked, self.choices = asked, tuple(choices)
        super().__init__("\n".join([asked, *(f"  {each.label}: {each.flag}" for each in self.choices)]))


def meanings_of(column: str, labels: dict[str, str]) -> list[Choice]:
    return [Choice(label, "mapping", meaning, (column,)) for meaning, label in labels.items()]


def when_did_it_start(found: str) -> Question:
    """No date is proposed: the one that the table suggests is the one in doubt."""
    choice = Choice("The day that the worms went into the soil", "start", "YYYY-MM-DD")
    return Question(f"{found} When did the exposure start?", [choice])
