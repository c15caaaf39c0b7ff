"""Opens pages in the system's Chromium, from file:// and with the network blocked."""

import os
import shutil
from contextlib import contextmanager

import pytest

OFFLINE_FLAGS = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
]  # fmt: skip
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 780}, "is_mobile": True, "has_touch": True}


@contextmanager
def chromium(allow=None):
    """Yield a browser that can reach no host but the one allowed."""
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        refuse = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        refuse("the browser tests need Chromium or Chrome on PATH")
    with sync_playwright() as playwright:
        flags = [f"{flag}, EXCLUDE {allow}" if allow and "MAP *" in flag else flag for flag in OFFLINE_FLAGS]
        yield playwright.chromium.launch(executable_path=path, args=flags)


def open_page(browser, path, device=DESKTOP):
    """Return the page, and the list that collects its requests, console errors and dialogs."""
    page, faults = browser.new_page(offline=True, **device), []
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    page.on("console", lambda message: message.type != "error" or faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
    page.set_default_timeout(60_000)
    page.goto(path.as_uri())
    return page, faults
