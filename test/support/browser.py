"""Headless Chromium, for the viewer's tests."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL with no GPU
]
PATIENCE_MS = 120_000


@contextmanager
def open_page(address, width=1100, height=900, scale=0.4):
    """Yield the page. `page.faults` lists its errors and its requests to other hosts, which are blocked.

    `scale` is pixels for each CSS pixel: software WebGL pays for each.
    """
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("no Chromium is on PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=FLAGS)
        try:
            page = browser.new_page(viewport={"width": width, "height": height}, device_scale_factor=scale)
            page.set_default_timeout(PATIENCE_MS)
            page.faults = []
            page.on("pageerror", lambda error: page.faults.append(str(error)))

            def block(route):
                page.faults.append(route.request.url)
                route.abort()

            page.route(lambda url: urlsplit(url).hostname not in (None, "127.0.0.1"), block)
            page.goto(address)
            yield page
        finally:
            browser.close()
