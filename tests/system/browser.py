"""Chromium, and what every page must pass in it."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.conftest import lacking

expect.set_options(timeout=60_000)
PASSWORD = "a long password"


@pytest.fixture
def page(portal):
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not chromium:
        lacking("There is no Chromium on PATH.")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=quiet) as browser,
    ):
        # A zone that is neither the study's nor UTC must not show anywhere.
        page, faults = browser.new_page(base_url=portal.address, timezone_id="America/Denver"), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request",
            lambda sent: (
                sent.url.startswith((portal.address, "blob:", "data:", "file:")) or faults.append(sent.url)
            ),
        )
        yield page
    assert faults == []


def sign_in(page, name="root"):
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def tab_to(page, target, key="Tab"):
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press(key)
    pytest.fail(f"The keyboard does not reach {target}.")


def press(page, target):
    """With the keyboard alone."""
    tab_to(page, target)
    page.keyboard.press("Enter")


def assert_accessible(page):
    """Once its figures are drawn. Nor may it be wider than the window."""
    page.wait_for_load_state()
    expect(page.locator(".plot:not(:has(.main-svg))")).to_have_count(0)
    found = Axe().run(page).response["violations"]
    serious = [
        (each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")
    ]
    assert serious == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
