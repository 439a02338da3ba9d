import json
import uuid

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.tab import SCREENS, Tab
from tests.programs import program
from tests.samples import json_ecg

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")  # Playwright holds the thread's event loop, which other tests need
def browser():
    chromium = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def organisation():
    return f"ward-{uuid.uuid4().hex}"


@pytest.fixture
def ward(server, organisation):
    """The API of an organisation that has no ECGs yet."""
    with server.new_api(organisation) as api:
        yield api


@pytest.fixture
def analysed(ward):
    """Sends a synthetic ECG and returns its id. `edit` changes the JSON document first."""

    def send(edit=lambda document: None, *, fields=None, **model):
        document = json.loads(json_ecg(**model))
        edit(document)
        return ward.analyse(json.dumps(document).encode(), **fields or {})["ecg_id"]

    return send


@pytest.fixture
def screen():
    return "desktop"


@pytest.fixture
def tab(browser, server, screen):
    """Fails its test on any error in the console, and on anything that the content security policy stopped."""
    with browser.new_context(base_url=server.url, locale="en-GB", timezone_id="UTC", **SCREENS[screen]) as context:
        opened = Tab(context.new_page())
        yield opened
    assert opened.complaints == []
