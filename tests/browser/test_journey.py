"""Members in Chromium, against `manage.py serve` with its real web server and worker."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).first.click()


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def add(page, kind, *names, scripted=True):
    page.goto(f"/lists/{kind}/")
    for name in names:
        page.get_by_role("searchbox").fill(name.upper())
        if not scripted:
            press(page, "Search")
        press(page, f"Add {name}")
        expect(page.get_by_role("spinbutton", name=name)).to_be_visible()


def test_from_sign_up_to_a_rating(join, audit, site):
    ann, bob = join("ann"), join("bob", color_scheme="dark")
    add(ann, "wish", "Grand Atlas")
    add(ann, "spare", "Château Noir", "Pocket Dice")
    audit(ann, "lists")
    add(bob, "spare", "Harbour Lights")
    add(bob, "wish", "Château Noir", "Pocket Dice")

    bob.goto("/offers/")
    sees(bob, "No offers yet")
    bob.evaluate("window.neverReloaded = true")
    ann.goto("/offers/")
    sees(ann, "One wish away")
    audit(ann, "near-miss")
    press(ann, "Wish for Harbour Lights")
    sees(ann, "Your best swap together")
    audit(ann, "member")

    sees(bob, "Best offer")
    assert bob.evaluate("window.neverReloaded")
    audit(bob, "offers")
    press(bob, "Accept")
    sees(bob, "Nothing is reserved until ann accepts")

    ann.goto("/trades/")
    audit(ann, "trades")
    press(ann, "Swap with bob")
    audit(ann, "proposal")
    press(ann, "Counter")
    ann.get_by_label("Drop: Pocket Dice").check()
    expect(ann.locator("#draft .give .side")).to_contain_text("$45.00")
    audit(ann, "editor")
    press(ann, "Send as a counter-proposal")
    sees(ann, "Nothing is reserved until bob accepts")

    bob.reload()
    press(bob, "See the new terms")
    press(bob, "Accept")
    sees(bob, "ann@example.org")
    bob.get_by_label("Message").fill("Posting it on Monday.")
    press(bob, "Send message")
    sees(bob, "bob wrote")
    bob.get_by_label("Tracking note").fill("Parcel 42")
    press(bob, "I have sent mine")
    sees(bob, "You have sent your items")
    audit(bob, "agreed")
    for page in (ann, bob):
        page.reload()
        sees(page, "Posting it on Monday.")
        press(page, "I have received theirs")
        sees(page, "received their items")

    bob.get_by_label("5 ★").check()
    audit(bob, "rating")
    press(bob, "Rate")
    sees(bob, "1 completed trade · ★ 5.0 of 5")
    ann.goto("/lists/spare/")
    sees(ann, "Pocket Dice")
    expect(ann.get_by_text("Château Noir")).to_have_count(0)

    pages = ["/catalogue/", "/catalogue/1/", "/catalogue/wanted/", "/notifications/", "/settings/", "/settings/delete/"]
    pages += ["/accounts/password/change/", "/accounts/email/", "/nowhere/", "/import/", "/suggest/"]
    for path in pages:
        ann.goto(path)
        audit(ann, path.strip("/").replace("/", "-"))
    ann.goto("/import/")
    ann.locator("textarea").fill("2x Pocket Dice\n1x Harbor Lights\n1x Unheard Of")
    ann.locator("[name=kind]").select_option("wish")
    ann.locator("main .primary").click()
    sees(ann, "Which did you mean?")
    audit(ann, "preview")
    press(ann, "Sign out")
    for path in ["/", "/accounts/login/", "/accounts/signup/", "/accounts/password/reset/"]:
        ann.goto(path)
        audit(ann, path.strip("/").replace("/", "-") or "home")
    site.manage("rematch", "--pending")
    site.manage("verify")


def test_without_javascript_and_when_requests_fail(join):
    ann, bob = join("ann", java_script_enabled=False), join("bob")
    add(bob, "spare", "Harbour Lights")
    add(bob, "wish", "Château Noir")
    add(ann, "spare", "Château Noir", scripted=False)
    add(ann, "wish", "Harbour Lights", scripted=False)
    bob.goto("/offers/")
    sees(bob, "Best offer")
    ann.goto("/offers/")
    press(ann, "Accept")
    sees(ann, "Nothing is reserved until bob accepts")

    bob.goto("/catalogue/")
    bob.context.set_offline(True)
    bob.get_by_role("searchbox").fill("a")
    sees(bob, "The site cannot be reached")
    bob.context.set_offline(False)
    bob.route("**/?q=ab", lambda route: route.fulfill(status=502, body="<h1>Bad gateway</h1>"))
    bob.get_by_role("searchbox").fill("ab")
    sees(bob, "Something went wrong on the site")
    bob.context.clear_cookies()
    bob.get_by_role("searchbox").fill("abc")
    expect(bob).to_have_url("/accounts/login/?next=%2Fcatalogue%2F")
