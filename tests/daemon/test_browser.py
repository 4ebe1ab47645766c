import os

import pytest
from playwright.sync_api import sync_playwright

from daemon.client import online
from daemon.rig import NO_SURPLUS, price

pytestmark = pytest.mark.services
NASTY = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page(needed):
    program = needed("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        options = ["--disable-gpu", "--disable-background-networking", "--no-proxy-server"]
        browser = playwright.chromium.launch(executable_path=program, args=options, chromium_sandbox=False)
        found = browser.new_page(viewport={"width": 390, "height": 800})
        found.set_default_timeout(120_000)
        yield found
        browser.close()


def look(page, part="body"):
    """The text of part of a page, which must fit a phone and hold no one's markup."""
    text = page.inner_text(part)
    assert page.locator("img, script").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{part.strip('#')}.png", full_page=True)
    return text


def test_a_participant_goes_from_signing_in_to_its_statement(simulate, page, tmp_path):
    (tmp_path / "bids.csv").write_text(f"unit,mw,price\n{NASTY},100,10\n{NASTY},50,7O\n")
    with online(simulate(demand="mw\n150")) as site:
        page.goto(site.url)
        page.get_by_text("For participants").click()
        for token in ("wrong", site.token("ann")):
            page.get_by_label("Token").fill(token)
            page.get_by_role("button", name="Sign in").click()
            assert token != "wrong" or "not valid" in look(page, "[role=alert]")
        page.get_by_label("File").set_input_files(tmp_path / "bids.csv")
        page.get_by_role("button", name="Upload").click()
        assert all(text in look(page, "#faults") for text in ("3", f"{NASTY},50,7O", "`price` is `7O`"))
        page.get_by_text("Your page").click()
        for number, (mw, asked) in enumerate([("100", "10"), ("80", "42.5")], 1):
            for label, text in {"Unit": NASTY, "MW": mw, "Price": asked}.items():
                page.get_by_label(f"{label} {number}").fill(text)
        page.get_by_role("button", name="Send steps").click()
        assert "Accepted" in look(page, "#receipt")
        assert price(site.gate()) == 42.5
        page.get_by_text("Your page").click()
        assert all(text in look(page, "#book") for text in (NASTY, "Standing", "42.5"))
        page.click("#awards a")
        assert "6,375.00" in look(page, "#settlement")
        page.get_by_text("Your page").click()
        page.get_by_role("button", name="Show statement").click()
        assert "You are owed 6,375.00" in look(page, "#total")
        page.get_by_text("Your page").click()
        page.get_by_label("I am sure").check()
        page.get_by_role("button", name="Withdraw everything").click()
        assert "withdrawn" in look(page, "#receipt")
        page.get_by_role("button", name="Sign out").click()
        assert page.get_by_label("Token").input_value() == ""


def test_the_public_page_shows_prices_charts_and_failures_with_users_text_as_text(simulate, page):
    daemon = simulate(NO_SURPLUS, demand="period,mw\n,150\n2027-03-01T14:00Z,-5")
    daemon.accept("ann", f"unit,mw,price\n{NASTY},100,17\nA,100,42.5\n")
    daemon.go_to("13:30")
    with online(daemon) as site:
        page.goto(site.url)
        assert all(text in look(page) for text in ("2027-03-01 14:30 UTC", "42.50", "No dispatch met", NASTY))
        assert page.locator("svg").count() == 3
