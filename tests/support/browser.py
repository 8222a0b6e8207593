"""The system's Chromium, driven by Playwright. Import `browser` and `page` into a test module."""

import os
import re
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

# These limits only stop a hang; they are no measure of speed.
PATIENCE_MS = 90_000
_NAMES = ("chromium", "chromium-browser", "google-chrome")
_LOCAL_SCHEMES = ("about", "blob", "data", "file")


@pytest.fixture(scope="module")
def browser():
    """By module, since Playwright holds the thread's event loop for as long as it runs."""
    program = os.environ.get("LONGHEDGE_TEST_BROWSER") or next(
        filter(None, map(shutil.which, _NAMES)), None
    )
    if not program:
        pytest.fail("Install Chromium, or name its program in LONGHEDGE_TEST_BROWSER.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--no-proxy-server"]
        yield (chromium := playwright.chromium.launch(executable_path=program, args=flags))
        chromium.close()


@contextmanager
def watched_page(browser, url=None, **options):
    """A page that fails on leaving if it logged an error or called any origin but that of `url`.

    Chromium logs every 4xx reply as an error: add those that a test means to cause to the set
    `page.expected_statuses`. With no `url`, as for a saved report, no server may be called.
    """
    faults = []
    options = {"viewport": {"width": 1280, "height": 900}, "locale": "en-GB", **options}
    with browser.new_context(base_url=url, **options) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.expected_statuses = set()

        def on_message(message):
            refusal = re.match(r"Failed to load resource: .* status of (\d+)", message.text)
            is_expected = refusal and int(refusal[1]) in page.expected_statuses
            if message.type == "error" and not is_expected:
                faults.append(f"{message.text} at {message.location['url']}")

        def on_request(request):
            target = urlsplit(request.url)
            if target.scheme not in _LOCAL_SCHEMES and target[:2] != urlsplit(url or "")[:2]:
                faults.append(f"A request to {request.url}")

        context.on("console", on_message)
        context.on("weberror", lambda event: faults.append(event.error.stack or str(event.error)))
        context.on("request", on_request)
        try:
            yield page
        finally:
            assert not faults, "\n".join(faults)


@pytest.fixture
def page(browser, service):
    """On the shared service: `page.goto("/")`."""
    with watched_page(browser, service.url) as page:
        yield page
