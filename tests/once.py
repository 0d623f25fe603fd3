"""What many tests need alike is worked out by the first to ask, and kept for all the workers of the run."""

import hashlib
import os
import pickle
import zlib

import pytest

_folders = []


@pytest.fixture(scope="session", autouse=True)
def folder_of_the_run(tmp_path_factory):
    own = tmp_path_factory.getbasetemp()
    _folders[:] = [own.parent if "PYTEST_XDIST_WORKER" in os.environ else own]


def once(key, work_out):
    """Its answer, and whether it was kept from before. The key's `repr` must tell it apart."""
    if not _folders:  # outside pytest
        return work_out(), False
    file = _folders[0] / f"once-{hashlib.sha256(repr(key).encode()).hexdigest()}"
    if file.exists():
        return pickle.loads(zlib.decompress(file.read_bytes())), True
    answer = work_out()
    (draft := file.with_suffix(f".{os.getpid()}")).write_bytes(zlib.compress(pickle.dumps(answer), 1))
    draft.replace(file)
    return answer, False
