"""Room for deep calls.

CPython keeps its frames in blocks of 16 KB, and gives a block back to the system as soon as it is empty. A
loop that calls across the end of a block therefore asks for memory, and returns it, at every call. Pages are
deep enough to meet several such ends.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def with_room(function: Callable[P, T], /, *arguments: P.args, **named: P.kwargs) -> T:
    """Calls the function, with all its frames in one block."""
    return function(*arguments, **named)


# A block is a power of two, so a frame of just over 256 KB leaves almost as much again for those after it.
with_room.__code__ = with_room.__code__.replace(co_stacksize=2**15)
