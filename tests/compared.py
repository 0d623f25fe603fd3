"""Comparing the models is most of an evaluation, and many tests of other things evaluate the same values."""

import hashlib
import os
import pickle

import pytest

from analysis import kinetics


@pytest.fixture(scope="module", autouse=True)
def compare_each_series_once(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    folder = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own  # of this run, for all its workers

    def compare(**arguments):
        file = folder / f"compared-{hashlib.sha256(repr(arguments).encode()).hexdigest()}"
        if not file.exists():
            (draft := own / "compared").write_bytes(
                pickle.dumps(kinetics.__getattr__("compare")(**arguments))
            )
            draft.replace(file)
        return pickle.loads(file.read_bytes())

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(vars(kinetics), "compare", compare)
        yield
