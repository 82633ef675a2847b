"""A station in trouble, and a real Chromium in which any console error or outside request fails the test."""

import pytest

from tests.browser import chromium, watched_page
from tests.monitor.web.rig import running_station, wear_out


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser):
    with watched_page(browser) as opened:
        yield opened


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    """Shared, so only to be looked at."""
    with running_station(tmp_path_factory.mktemp("worn")) as running:
        wear_out(running)
        yield running


@pytest.fixture
def station(tmp_path):
    with running_station(tmp_path) as running:
        yield running
