"""Drive the system's Chromium."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.product import program

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PATIENCE_MS = 90_000


@contextmanager
def chromium():
    path = program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


def _outside(url):
    parts = urlsplit(url)
    return parts.scheme not in ("file", "data") and parts.hostname != "127.0.0.1"


@contextmanager
def watched_page(browser, **options):
    """A page whose console errors and outside requests gather in `page.faults`. None may be left."""
    # Far from any station in these tests, so that a time shown in the browser's zone is noticed.
    with browser.new_context(timezone_id="Pacific/Honolulu", **options) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.faults = faults = []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda request: _outside(request.url) and faults.append(request.url))
        yield page
        assert not faults, faults


def inked_share(canvas):
    """How much of a chart's canvas is painted in a strong colour, as lines are and the grid is not."""
    return canvas.evaluate(
        """(canvas) => {
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          let inked = 0;
          for (let at = 0; at < data.length; at += 4) inked += data[at + 3] > 100 && data[at] < 60;
          return inked / (data.length / 4);
        }"""
    )
