from collections.abc import Mapping
from typing import Any, Self

import msgspec


class Record(msgspec.Struct, frozen=True, kw_only=True):
    """A result that is stored as JSON. A field added later needs a default, or old results will not load."""

    def as_dict(self) -> dict[str, Any]:
        return msgspec.to_builtins(self)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        return msgspec.convert(values, cls)
