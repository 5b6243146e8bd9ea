import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from mipgap.solvers import SOLVERS

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("MIPGAP_EXAMPLES", 100)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=SOLVERS)
def solver(request):
    return request.param


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("MIPGAP_DATA")
    if not folder:
        pytest.skip("MIPGAP_DATA does not name the folder of public instances")
    return Path(folder)


@pytest.fixture(autouse=True)
def restore_logging():
    log = logging.getLogger("mipgap")
    yield
    log.handlers = []
    log.setLevel(logging.NOTSET)
