"""What a member does on a page."""

from playwright.sync_api import expect

from tests.helpers import PASSWORD

PHONE = {"width": 375, "height": 700}
DESK = {"width": 1200, "height": 700}


def press(page, name):
    controls = page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True))
    controls.or_(page.locator("summary").get_by_text(name, exact=True)).first.click()


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def register(page, name):
    typed = {"username": name, "email": f"{name}@example.org", "password1": PASSWORD, "password2": PASSWORD}
    for field, text in typed.items():
        page.fill(f"[name={field}]", text)
    with page.expect_navigation():
        page.press("[name=password2]", "Enter")
