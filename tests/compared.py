"""Comparing the models is most of an evaluation, and many tests of other things evaluate the same values."""

import pytest

from analysis import kinetics
from tests.once import once


@pytest.fixture(scope="module", autouse=True)
def compare_each_series_once():
    def compare(**arguments):
        return once(arguments, lambda: kinetics.__getattr__("compare")(**arguments))[0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(vars(kinetics), "compare", compare)
        yield
