"""SciPy and Matplotlib take a second to load, and most requests and commands need neither.

A package that needs them loads each module when it is first named: write `from analysis import screening`,
then `screening.plots.draw(…)`.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def modules_of(package: str) -> Callable[[str], Any]:
    """The package's `__getattr__`."""

    def load(name: str) -> Any:
        if not find_spec(f"{package}.{name}"):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return import_module(f"{package}.{name}")

    return load
