import sys
from contextlib import closing

import pytest

from tests import factories
from tests.faults.laboratory import Laboratory, Redis

collect_ignore_glob = ["*"] if sys.platform == "win32" else []  # it has no signals and no gunicorn


@pytest.fixture
def redis(tmp_path):
    with closing(Redis(tmp_path)) as server:
        server.start()
        yield server


@pytest.fixture
def small(transactional_db, people):
    return factories.make_small_study(people)


@pytest.fixture
def alone(small, people, tmp_path):
    """With no broker, as `tg317 serve` runs."""
    with closing(Laboratory(tmp_path / "data", small, people)) as laboratory:
        yield laboratory


@pytest.fixture
def lab(redis, alone):
    alone.installation.variables["CELERY_BROKER_URL"] = redis.url
    return alone
