import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
# What these check is worked out in Python. test_routes.py takes their pages through PostgreSQL.
ANY_DATABASE = {"test_clocks", "test_day", "test_offers", "test_proposals", "test_questions"}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def lacking(reason):
    """CI must run them all."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "portal" in item.fixturenames and not item.get_closest_marker("smoke"):
            item.add_marker("slow")
        if "page" in item.fixturenames or item.path.stem in ANY_DATABASE:
            item.add_marker("any_database")


@pytest.fixture(scope="session")
def recordings():
    folder = ROOT.parent / "shared" / "recordings"
    if not folder.is_dir():
        pytest.skip("The real recordings may not be redistributed, and are not in ../shared.")
    return folder


@pytest.fixture(scope="session")
def django_db_modify_db_settings_xdist_suffix():
    """tests/settings.py names each process's database, so that the workers that it starts find it too."""
