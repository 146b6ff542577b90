import os
import warnings
from pathlib import Path

import pytest
import spanwise

EXAMPLES = Path(__file__).resolve().parents[3] / "docs/examples"


def pytest_configure(config):
    for marker in ("cuda", "data", "posix", "torch"):
        config.addinivalue_line("markers", marker)


def pytest_sessionfinish(session):
    """Cargo would report a skip as a pass, so `pytest.rs` chooses by marker instead."""
    if session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def examples():
    return EXAMPLES


@pytest.fixture
def data():
    return Path(os.environ["SPANWISE_DATA"])


@pytest.fixture(autouse=True)
def unexpected_warnings_are_errors():
    with warnings.catch_warnings():
        warnings.simplefilter("error", spanwise.SpanwiseWarning)
        yield
