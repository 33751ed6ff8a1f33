import os
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.helpers import PASSWORD, unavailable
from tests.live import running_site

CATALOGUE = "code,name,value\n1,Harbour Lights,40\n2,Château Noir,45\n3,Pocket Dice,4\n4,Grand Atlas,200\n"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

expect.set_options(timeout=30_000)


@pytest.fixture
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        unavailable("Chromium is not installed.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def site(chromium, tmp_path):
    with running_site(tmp_path) as running:
        (tmp_path / "catalogue.csv").write_text(CATALOGUE, encoding="utf-8")
        running.manage("import_catalogue", str(tmp_path / "catalogue.csv"))
        yield running


@pytest.fixture
def join(chromium, site):
    """Sign a new member up in a phone-sized window of their own. Any script or policy error fails the test."""
    errors = []

    def sign_up(name, **options):
        page = chromium.new_page(base_url=site.url, viewport={"width": 375, "height": 700}, **options)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: "Content Security Policy" in line.text and errors.append((page.url, line.text)))
        page.goto("/accounts/signup/")
        for field, text in (("username", name), ("email", f"{name}@example.org")):
            page.fill(f"[name={field}]", text)
        for field in ("password1", "password2"):
            page.fill(f"[name={field}]", PASSWORD)
        page.get_by_role("button", name="Sign up").click()
        expect(page.get_by_role("heading", name="My lists")).to_be_visible()
        return page

    yield sign_up
    assert errors == []


@pytest.fixture
def audit():
    """Check that a page fits its window and has no serious accessibility finding."""
    axe, folder = Axe(), os.environ.get("SCREENSHOTS")

    def check(page, name):
        if folder:
            page.screenshot(path=f"{folder}/{name}.png", full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, name
        findings = axe.run(page, options={"preload": False}).response["violations"]
        serious = [(f["id"], f["nodes"][0]["html"]) for f in findings if f["impact"] in ("serious", "critical")]
        assert serious == [], name

    return check
