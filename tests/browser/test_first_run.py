"""A volunteer on a phone, from the link that `serve` prints to the club's first offer and first reported problem."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import register, sees
from tests.live import wait_for

CATALOGUE = "code,name,value\n1,Harbour Lights,40\n2,Château Noir,\n3,Pocket Dice,4\n"
LISTS = "member,list,code,quantity\nvera,wish,1,1\nvera,spare,2,1\nbob,wish,2,1\nbob,spare,1,1\n"
REPORT = """
from django.utils.timezone import now
from exchange.services.trades import problems, proposals
vera, bob = Member.objects.order_by("pk")
trade = Trade.objects.get()
proposals.accept(trade=trade, member=vera, seen=trade.digest, now=now())
problems.report_problem(trade=trade, member=bob, text="Nothing came.", now=now())
"""


@pytest.fixture(scope="module")
def template(empty_template):
    return empty_template


def click(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def test_a_volunteers_first_run(site, phone, audit):
    vera, bob = phone(timezone_id="Australia/Sydney"), phone()

    def check(text, name):
        sees(vera, text)
        audit(vera, f"admin-{name}")

    link = site.admin_link()
    vera.goto(link)
    check("Become the admin", "founding")
    expect(vera.get_by_label("time zone")).to_have_value("Australia/Sydney")
    register(vera, "vera")
    check("0 of 6 done", "checklist")
    assert bob.goto(link).status == 404

    click(vera, "Name the club")
    vera.get_by_label("Site name").fill("Meeple Club")
    expect(vera.get_by_label("time zone")).to_have_value("Australia/Sydney")
    check("Waiting times", "settings")
    click(vera, "Save")
    sees(vera, "Meeple Club")

    click(vera, "Upload a catalogue")
    vera.get_by_label("File").set_input_files(
        {"name": "games.csv", "mimeType": "text/csv", "buffer": CATALOGUE.encode()}
    )
    check("Any of these will do", "upload")
    click(vera, "Preview")
    check("3 new", "preview")
    click(vera, "Import")
    click(vera, "Back to the dashboard")

    click(vera, "Invite the club")
    check("For one person", "invite")
    vera.get_by_role("button", name="Save", exact=True).click()
    check("0 of 50", "invitations")
    bob.goto(vera.locator("code").inner_text())
    sees(bob, "Join Meeple Club")
    audit(bob, "invited")
    register(bob, "bob")
    site.load(lists=LISTS)
    site.manage("shell", "--command", "Item.objects.get(code='2').proposed_prices.create(value=4500)")

    click(vera, "Dashboard")
    sees(vera, "1 item that members have listed has no value")
    click(vera, "Give values")
    click(vera, "45.00")
    vera.get_by_role("textbox", name="Value of Château Noir").focus()
    check("The most listed come first", "items")
    vera.keyboard.press("Enter")
    sees(vera, "was changed")
    wait_for(lambda: site.rows("SELECT 1 FROM exchange_offer") and site.health()["backlog"] == 0)
    bob.goto("/offers/")
    sees(bob, "Château Noir")
    with bob.expect_navigation():
        click(bob, "Accept")

    site.manage("shell", "--command", REPORT)
    click(vera, "Dashboard")
    check("1 trade has a reported problem", "dashboard")
    click(vera, "Settle")
    check("Problem reported", "trades")
    click(vera, "Trade 1")
    check("Nothing came.", "trade")

    click(vera, "Tuning")
    vera.get_by_label("Fairness").fill("0.7")
    check("nothing changes until you apply", "tuning")
    click(vera, "Preview")
    check("at least 70% of the larger", "tuned")
    click(vera, "Try others")
    vera.get_by_label("Damaged").fill("20")
    click(vera, "Preview")
    sees(vera, "90, 75, 55, 20")
    sees(vera, "at least 70% of the larger")
    click(vera, "Apply these")
    sees(vera, "Everyone is being rematched")

    vera.goto("/admin/exchange/member/2/change/")
    check("Admin rights", "member")
    click(vera, "Password reset link")
    click(vera, "Make the link")
    check("/password/reset/key/", "reset")
    forgetful = phone()
    forgetful.goto(vera.locator("code").inner_text())
    sees(forgetful, "Choose a new password")
    audit(forgetful, "new-password")
    vera.goto("/admin/exchange/item/1/change/")
    check("Details, where it has them", "item")
    click(vera, "Items")
    vera.locator("#action-toggle").check()
    vera.get_by_label("Action:").select_option("price")
    click(vera, "Go")
    click(vera, "Confirm")
    check("You gave no value", "confirm")
