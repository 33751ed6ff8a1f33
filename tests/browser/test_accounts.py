"""Joining a site that has mail, and protecting the account."""

import re

from tests.browser.steps import PHONE, sees
from tests.helpers import PASSWORD
from tests.mail_server import first_link, running_mail_server
from tests.views.signing_in import app_code


def submit(page, button, **fields):
    for name, text in fields.items():
        page.fill(f"[name={name}]", text)
    with page.expect_navigation():
        page.get_by_role("main").get_by_role("button", name=button).click()


def test_from_a_mistyped_address_to_two_factor_sign_in(chromium, audit, empty_site):
    with running_mail_server() as inbox:
        inbox.refusals["ann@exmple.org"] = "550 5.1.1 No such user"
        empty_site.env["SWAPSITE_MAIL_URL"] = f"smtp://127.0.0.1:{inbox.port}"
        with empty_site.started() as site:
            page = chromium.new_page(base_url=site.url, viewport=PHONE)
            join(page, site.invitation(), inbox, audit)
            protect(page, audit)
            site.rows("UPDATE exchange_member SET mail_refused = true, is_staff = true, is_superuser = true")
            for name, path in (("mail-refused", "/offers/"), ("backup", "/admin/exchange/sitesettings/backup/")):
                page.goto(path)
                audit(page, name)
            submit_for_download(page)


def join(page, invitation, inbox, audit):
    page.goto(invitation)
    submit(page, "Sign up", username="ann", email="ann@exmple.org", password1=PASSWORD, password2=PASSWORD)
    audit(page, "address-refused")
    submit(page, "Send the link here", email="ann@example.org")
    audit(page, "address-waiting")
    page.goto(first_link(inbox.last_to("ann@example.org")))
    submit(page, "Confirm")
    sees(page, "My lists")


def protect(page, audit):
    page.goto("/accounts/2fa/totp/activate/")
    audit(page, "password-again")
    submit(page, "Continue", password=PASSWORD)
    audit(page, "two-factor-set-up")
    submit(page, "Switch it on", code=app_code(page.inner_text(".secret")))
    audit(page, "recovery-codes")
    code = page.locator(".secret").first.inner_text()
    page.context.clear_cookies()
    page.goto("/accounts/2fa/")
    submit(page, "Sign in", login="ann", password=PASSWORD)
    audit(page, "two-factor-code")
    submit(page, "Sign in", code=code)
    sees(page, "9 recovery codes left")
    audit(page, "two-factor")


def submit_for_download(page):
    page.fill("[name=password]", PASSWORD)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    assert re.fullmatch(r"swapsite-[\d-]+\.sqlite3", download.value.suggested_filename)
