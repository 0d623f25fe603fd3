from enum import StrEnum


class Edition(StrEnum):
    ADOPTED_2010 = "2010"
    DRAFT_2009 = "2009-draft"

    @property
    def label(self) -> str:
        return "OECD 317, adopted 2010" if self is Edition.ADOPTED_2010 else "OECD 317, draft of 2009"
