from concurrent.futures import ThreadPoolExecutor

import pytest

from config.stack import with_room

resource = pytest.importorskip("resource")
CALLS = 500


def new_pages_in_a_loop_at(depth):
    if depth:
        return new_pages_in_a_loop_at(depth - 1)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(CALLS):
        (lambda: None)()
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before


def test_at_no_depth_does_each_call_take_new_memory():
    """Without room, a depth at the end of a block takes a page for every call."""
    with ThreadPoolExecutor() as pool:  # the test's own thread has room already
        taken = [pool.submit(with_room, new_pages_in_a_loop_at, depth).result() for depth in range(400)]
    assert max(taken) < CALLS


def test_arguments_and_errors_pass_through():
    assert with_room(dict, [("a", 1)], function=2) == {"a": 1, "function": 2}
    with pytest.raises(ZeroDivisionError):
        with_room(divmod, 1, 0)
