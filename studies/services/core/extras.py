"""The parts of tg317 that are installed only on request."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from studies.services.core.errors import Refusal


class Misconfigured(Refusal):
    """Only whoever runs the server can mend it."""

    status = 503
    code = "misconfigured"


@contextmanager
def extra(name: str, setting: str) -> Iterator[None]:
    """Around the import of a module that needs the extra."""
    # pyHanko imports DSA, which tg317 does not use. A scheduled `verify` would print this each time.
    warnings.filterwarnings("ignore", "DSA is deprecated")
    try:
        yield
    except ImportError as error:
        raise Misconfigured(
            f"{setting} is set, but the package {error.name} is missing. Install tg317 with its extra: "
            f"pip install '.[{name}]'."
        ) from None
